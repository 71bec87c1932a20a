import { css } from '@emotion/css';
import { DataFrameView, type DataFrame, type GrafanaTheme2 } from '@grafana/data';
import { Text, useTheme2 } from '@grafana/ui';
import type { Core, EdgeDefinition, LayoutOptions, NodeDefinition, StylesheetJson } from 'cytoscape';
import React, { useEffect, useMemo, useRef, type ReactElement } from 'react';
import { Sized, type Size } from './sized';

/** Laying out more than this many nodes would freeze the page. */
const MOST_NODES = 300;

interface Picture {
  readonly nodes: NodeDefinition[];
  readonly edges: EdgeDefinition[];
}

function rowsOf<Row extends object>(frame: DataFrame | undefined): Row[] {
  return frame ? new DataFrameView<Row>(frame).toArray() : [];
}

/** Nodes and edges share one space of ids here, which they do not in the frames. */
function pictureOf(nodes: DataFrame | undefined, edges: DataFrame | undefined, theme: GrafanaTheme2): Picture {
  const arcs = nodes?.fields.filter(({ name }) => name.startsWith('arc__')) ?? [];
  const colourOf = (row: number): string =>
    theme.visualization.getColorByName(
      arcs.find(({ values }) => values[row] === 1)?.config.color?.fixedColor ?? 'blue',
    );
  const drawn = rowsOf<{ id: string; title: string }>(nodes).slice(0, MOST_NODES);
  const ids = new Map(drawn.map(({ id }, row) => [id, `node-${row}`]));
  return {
    nodes: drawn.map(({ id, title }, row) => ({ data: { id: ids.get(id), label: title, colour: colourOf(row) } })),
    edges: rowsOf<{ source: string; target: string; mainstat: string }>(edges)
      .map(({ source, target, mainstat }, row) => ({
        data: { id: `edge-${row}`, source: ids.get(source) ?? '', target: ids.get(target) ?? '', label: mainstat },
      }))
      .filter(({ data }) => data.source && data.target),
  };
}

function stylesheetOf({ colors, typography }: GrafanaTheme2): StylesheetJson {
  const text = {
    label: 'data(label)',
    'font-family': typography.fontFamily.replaceAll("'", ''),
    'text-background-color': colors.background.primary,
    'text-background-opacity': 1,
    'text-background-padding': '2px',
  };
  return [
    {
      selector: 'node',
      style: {
        ...text,
        width: 26,
        height: 26,
        color: colors.text.maxContrast,
        'font-size': 12,
        'text-valign': 'bottom',
        'text-margin-y': 6,
        'background-color': 'data(colour)',
        'background-opacity': 0.25,
        'border-width': 3,
        'border-color': 'data(colour)',
      },
    },
    {
      selector: 'edge',
      style: {
        ...text,
        width: 1.25,
        color: 'gray',
        'font-size': 9,
        'curve-style': 'bezier',
        'line-color': 'gray',
        'target-arrow-color': 'gray',
        'target-arrow-shape': 'triangle',
      },
    },
  ];
}

/** A small flow reads best in layers; anything else is left to forces. */
function layoutOf({ nodes, edges }: Picture): LayoutOptions {
  const isFlow = nodes.length <= 40 && edges.length < nodes.length * 1.5;
  return isFlow
    ? { name: 'breadthfirst', directed: true, spacingFactor: 1, padding: 16 }
    : { name: 'cose', animate: false, nodeDimensionsIncludeLabels: true, idealEdgeLength: () => 70, padding: 16 };
}

function Canvas({ picture, size }: { readonly picture: Picture; readonly size: Size }): ReactElement {
  const theme = useTheme2();
  const container = useRef<HTMLDivElement>(null);
  useEffect(() => {
    let wanted = true;
    let graph: Core | undefined;
    void import('cytoscape').then(({ default: cytoscape }) => {
      if (!wanted) return;
      graph = cytoscape({
        container: container.current,
        elements: structuredClone(picture),
        style: stylesheetOf(theme),
        layout: layoutOf(picture),
        maxZoom: 1.5,
      });
    });
    return () => {
      wanted = false;
      graph?.destroy();
    };
  }, [picture, theme, size]);
  const label = `A graph of ${picture.nodes.length} entities and ${picture.edges.length} relationships`;
  return (
    <div ref={container} role="img" aria-label={label} className={css({ position: 'relative', height: '100%' })} />
  );
}

export function Drawing({ frames }: { readonly frames: readonly DataFrame[] }): ReactElement {
  const theme = useTheme2();
  const [nodes, edges] = ['nodes', 'edges'].map((name) => frames.find((frame) => frame.name === name));
  const picture = useMemo(() => pictureOf(nodes, edges, theme), [nodes, edges, theme]);
  return (
    <>
      <Sized>{(size) => <Canvas picture={picture} size={size} />}</Sized>
      {nodes && nodes.length > MOST_NODES && (
        <Text variant="bodySmall" color="secondary" textAlignment="right">
          The drawing shows {MOST_NODES} of {nodes.length} entities; the table has them all.
        </Text>
      )}
    </>
  );
}
