import { DataFrameView, type DataFrame, type GrafanaTheme2 } from '@grafana/data';
import type { EdgeDefinition, NodeDefinition } from 'cytoscape';

/** Laying out more than this many nodes would freeze the page. */
const MOST_NODES = 300;

/** None of these is the colour of an alarm state. */
const edgeColours = ['#8ab8ff', '#b877d9', '#37b5a8', '#c9a227', '#e685b5', '#8e8e99'];

export interface Picture {
  readonly nodes: NodeDefinition[];
  readonly edges: EdgeDefinition[];
  /** What each colour stands for. */
  readonly stateColours: ReadonlyMap<string, string>;
  readonly relationshipColours: ReadonlyMap<string, string>;
}

function rowsOf<Row extends object>(frame: DataFrame | undefined): Row[] {
  return frame ? new DataFrameView<Row>(frame).toArray() : [];
}

/** Turns node-graph frames into Cytoscape's elements, whose nodes and edges share one space of ids. */
export function pictureOf(
  nodeFrame: DataFrame | undefined,
  edgeFrame: DataFrame | undefined,
  theme: GrafanaTheme2,
): Picture {
  const arcs = nodeFrame?.fields.filter(({ name }) => name.startsWith('arc__')) ?? [];
  const stateColours = new Map<string, string>();
  const ids = new Map<string, string>();
  const nodes = rowsOf<{ id: string; title: string }>(nodeFrame)
    .slice(0, MOST_NODES)
    .map(({ id, title }, row) => {
      const arc = arcs.find(({ values }) => values[row] === 1);
      const colour = theme.visualization.getColorByName(arc?.config.color?.fixedColor ?? 'gray');
      if (arc) stateColours.set(arc.config.displayName ?? arc.name, colour);
      ids.set(id, `node-${row}`);
      return { data: { id: ids.get(id), label: title, colour } };
    });

  const relationshipColours = new Map<string, string>();
  const edges = rowsOf<{ source: string; target: string; mainstat: string }>(edgeFrame).flatMap((edge, row) => {
    const [source, target] = [ids.get(edge.source), ids.get(edge.target)];
    if (!source || !target) return [];
    const colour =
      relationshipColours.get(edge.mainstat) ?? edgeColours[relationshipColours.size % edgeColours.length] ?? 'gray';
    relationshipColours.set(edge.mainstat, colour);
    return [{ data: { id: `edge-${row}`, source, target, colour } }];
  });
  return { nodes, edges, stateColours, relationshipColours };
}
