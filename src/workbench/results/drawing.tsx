import type { DataFrame, GrafanaTheme2 } from '@grafana/data';
import { Icon, Stack, Text, useTheme2 } from '@grafana/ui';
import type { Core, StylesheetJson } from 'cytoscape';
import React, { useEffect, useMemo, useRef, type ReactElement, type ReactNode } from 'react';
import { pictureOf, type Picture } from './picture';
import { Sized, type Size } from './sized';

const PADDING = 16;

function stylesheetOf({ colors, typography }: GrafanaTheme2): StylesheetJson {
  const node = {
    label: 'data(label)',
    width: 22,
    height: 22,
    color: colors.text.maxContrast,
    'font-size': 12,
    'font-family': typography.fontFamily.replaceAll("'", ''),
    'text-valign': 'bottom',
    'text-margin-y': 6,
    'text-outline-color': colors.background.primary,
    'text-outline-width': 3,
    'background-color': colors.background.secondary,
    'border-width': 4,
    'border-color': 'data(colour)',
  } as const;
  const edge = {
    width: 1.25,
    'curve-style': 'bezier',
    'line-color': 'data(colour)',
    'target-arrow-color': 'data(colour)',
    'target-arrow-shape': 'triangle',
  } as const;
  return [
    { selector: 'node', style: node },
    { selector: 'edge', style: edge },
  ];
}

/** A small flow reads best in layers. Anything else is left to forces, and then stretched to the canvas's shape. */
function arrange(graph: Core): void {
  const nodes = graph.nodes();
  if (nodes.length <= 40 && graph.edges().length < nodes.length * 1.5) {
    graph.layout({ name: 'breadthfirst', directed: true, spacingFactor: 1, padding: PADDING }).run();
    return;
  }
  graph.layout({ name: 'cose', animate: false, nodeDimensionsIncludeLabels: true }).run();
  const { w, h } = nodes.boundingBox();
  const stretch = Math.max(1, graph.width() / graph.height() / (w / h));
  nodes.positions((node) => ({ x: node.position('x') * stretch, y: node.position('y') }));
  graph.fit(undefined, PADDING);
}

function Canvas({ picture: { nodes, edges }, size }: { readonly picture: Picture; readonly size: Size }): ReactElement {
  const theme = useTheme2();
  const container = useRef<HTMLDivElement>(null);
  // A refresh that brings the same elements leaves the drawing as the user has arranged it.
  const elements = JSON.stringify([...nodes, ...edges]);
  useEffect(() => {
    let wanted = true;
    let graph: Core | undefined;
    void import('cytoscape').then(({ default: cytoscape }) => {
      if (!wanted) return;
      graph = cytoscape({
        container: container.current,
        elements: JSON.parse(elements) as Picture['nodes'],
        style: stylesheetOf(theme),
        maxZoom: 1.25,
      });
      arrange(graph);
    });
    return () => {
      wanted = false;
      graph?.destroy();
    };
  }, [elements, theme, size]);
  const label = `A graph of ${nodes.length} entities and ${edges.length} relationships`;
  return <div ref={container} role="img" aria-label={label} style={{ position: 'relative', height: '100%' }} />;
}

function Legend({
  icon,
  colours,
}: {
  icon: 'circle' | 'arrow-right';
  colours: ReadonlyMap<string, string>;
}): ReactNode {
  return [...colours].map(([name, color]) => (
    <Text key={name} variant="bodySmall">
      <Icon name={icon} style={{ color }} /> {name}
    </Text>
  ));
}

export function Drawing({ frames }: { readonly frames: readonly DataFrame[] }): ReactElement {
  const theme = useTheme2();
  const [nodes, edges] = ['nodes', 'edges'].map((name) => frames.find((frame) => frame.name === name));
  const picture = useMemo(() => pictureOf(nodes, edges, theme), [nodes, edges, theme]);
  return (
    <>
      <Sized>{(size) => <Canvas picture={picture} size={size} />}</Sized>
      <Stack wrap="wrap" gap={2} rowGap={0}>
        <Legend icon="circle" colours={picture.stateColours} />
        <Legend icon="arrow-right" colours={picture.relationshipColours} />
        {nodes && nodes.length > picture.nodes.length && (
          <Text variant="bodySmall" color="warning">
            The drawing shows {picture.nodes.length} of {nodes.length} entities; the table has them all.
          </Text>
        )}
      </Stack>
    </>
  );
}
