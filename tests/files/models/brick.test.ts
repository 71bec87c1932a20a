import { lines, openImports } from './fixture';

let site;
beforeAll(async () => (site = await openImports({ modelValues: 500 })));
afterAll(() => site.close());

const turtle = (...statements) =>
  lines(
    '@prefix brick: <https://brickschema.org/schema/Brick#> . @prefix old: <https://brickschema.org/schema/1.0.2/BrickFrame#> .',
    '@prefix ref: <https://brickschema.org/schema/Brick/ref#> . @prefix rec: <https://w3id.org/rec#> .',
    '@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .',
    '@prefix unit: <http://qudt.org/vocab/unit/> . @prefix : <urn:hall#> . @prefix annex: <urn:annex/> .',
    ...statements.map((statement) => `${statement} .`),
  );

async function imported(...statements) {
  const plant = site.plant();
  return { ...plant, report: await plant.import(turtle(...statements), { name: 'hall.ttl' }) };
}

test('inverses are folded in, in any version of Brick', async () => {
  const { edges, report } = await imported(
    ':ahu a brick:AHU; brick:feeds :vav1; old:feeds :vav2; :backsUp annex:ahu',
    ':vav1 a brick:VAV; brick:isFedBy :ahu; rec:locatedIn :room',
    ':room a rec:Room; brick:isLocationOf :vav2',
    'annex:ahu a brick:AHU',
  );
  expect(report).toMatchObject({ kind: 'brick', entities: { created: 5 } });
  expect(edges().filter((edge) => !edge.includes('isChildOf'))).toEqual([
    'ahu_2 backsUp ahu',
    'ahu_2 feeds vav1',
    'ahu_2 feeds vav2',
    'vav1 hasLocation room',
    'vav2 hasLocation room',
  ]);
  expect(report.notices).toContainEqual('the files give no class for vav2');
  expect(report.discovery).toBeUndefined();
});

test('of several wholes one is the parent, and parts in a circle keep every edge', async () => {
  const { edges } = await imported(
    ':zone brick:hasPart :room',
    ':room brick:isPartOf :floor',
    ':aa brick:hasPart :bb',
    ':bb brick:hasPart :aa',
  );
  expect(edges('hasPart')).toHaveLength(4);
  expect(edges('isChildOf')).toEqual(['bb isChildOf aa', 'room isChildOf floor']);
});

test('labels, literals and quantities are kept, and the rest is counted', async () => {
  const { values, workspace, report } = await imported(
    '<urn:hall> a owl:Ontology; owl:imports <urn:brick>',
    ':Room%201 a brick:Room; rdfs:label "Raum"@de, "Lab"@en; rdfs:comment "North"; :seats 12; :isWet true; :use "a", "b"',
    ':Room%201 brick:area [ brick:value 20.5; brick:hasUnit unit:M2 ]; brick:hasTag brick:Space, brick:Room',
    ':ghost :colour "red"',
  );
  expect(workspace().entity('Room_1')).toMatchObject({ entityName: 'Lab', description: 'North' });
  expect(values('Room_1')).toEqual({ area: '20.5 m²', seats: 12, isWet: true, use: ['a', 'b'] });
  expect(report.notices.slice(-2)).toEqual([
    'left out, since the twin has no place for it: hasTag (2), a further label (1), colour of an untyped node (1)',
    expect.stringContaining('of 2 statements about ontologies'),
  ]);
});

test('with an ontology, a class finds its subclasses and aliases, also after an import without it', async () => {
  const ontology = turtle(
    'brick:Sensor rdfs:subClassOf brick:Point',
    'brick:Heat_Sensor rdfs:subClassOf brick:Sensor',
    'brick:Unused rdfs:subClassOf brick:Sensor',
    'brick:AHU rdfs:subClassOf brick:Equipment; owl:equivalentClass brick:Air_Handler',
    'brick:Air_Handler owl:equivalentClass brick:AHU',
    'brick:Air a brick:Substance',
  );
  const hall = turtle(
    ':a1 a brick:AHU',
    ':a2 a brick:Air_Handler',
    ':t1 a :Probe, brick:Alarm',
    ':Probe rdfs:subClassOf brick:Heat_Sensor',
  );
  const plant = site.plant();
  await plant.importAll({ 'hall.ttl': hall, 'Brick.ttl': ontology });
  expect(plant.ids()).toEqual(['a1', 'a2', 't1']);
  for (const type of ['AHU', 'Air_Handler', 'Equipment']) expect(plant.ofType(type)).toEqual(['a1', 'a2']);
  expect(plant.workspace().componentTypes.has('Unused')).toBe(false);
  await plant.import(hall);
  for (const type of ['Point', 'Heat_Sensor', 'Alarm']) expect(plant.ofType(type)).toEqual(['t1']);
  await expect(plant.import(ontology)).rejects.toThrow('import an ontology together with a model');
});

test.each([
  ['a column each', 'time,k-1,k-2,Fan on\n2026-06-01T10:00:00Z,1.5,2.5,3.5'],
  [
    'a tag each',
    lines('time,tag,value', ...['k-1,1.5', 'k-2,2.5', 'Fan on,3.5'].map((row) => `2026-06-01T10:00:00Z,${row}`)),
  ],
  [
    'an id each',
    lines('time,uuid,value', ...['k-1,1.5', 'k-2,2.5', 'Fan on,3.5'].map((row) => `2026-06-01T10:00:00Z,${row}`)),
  ],
])('points read their history by series id, else by name, from %s', async (_, history) => {
  const plant = await imported(
    ':ahu a brick:AHU; brick:hasPoint :power, :heat, :Fan%20on',
    ':power a brick:Power_Sensor; brick:hasUnit unit:KiloW; brick:timeseries [ brick:hasTimeseriesId "k-1" ]',
    ':heat a brick:Sensor; ref:hasExternalReference :heatRef',
    ':heatRef a ref:TimeseriesReference; ref:hasTimeseriesId "k-2"',
    ':Fan%20on a brick:Status',
  );
  await plant.import(history, { name: 'trend.csv' });
  expect(await plant.series()).toEqual({ 'power.value [kW]': [1.5], 'heat.value': [2.5], 'Fan_on.value': [3.5] });
  expect(plant.ids()).toEqual(['Fan_on', 'ahu', 'heat', 'power']);
});

test('a second file adds to a thing that it only names, and an edited file takes an edge away', async () => {
  const plant = await imported(':ahu a brick:AHU; rdfs:label "Main"; brick:feeds :vav1', ':vav1 a brick:VAV');
  await plant.import(turtle(':vav2 a brick:VAV; brick:isFedBy :ahu'), { name: 'more.ttl' });
  expect([plant.edges(), plant.ofType('AHU')]).toEqual([['ahu feeds vav1', 'ahu feeds vav2'], ['ahu']]);
  expect(plant.workspace().entity('ahu').entityName).toBe('Main');
  await plant.import(turtle(':ahu a brick:AHU'), { name: 'hall.ttl', prune: 'true' });
  expect([plant.edges(), plant.ids()]).toEqual([[], ['ahu', 'vav2']]);
});

test('broken Turtle is refused with its line, and too many triples with the limit', async () => {
  await expect(imported(':a1 a brick:AHU', ':a2 a nope:AHU')).rejects.toThrow(/not valid Turtle: .*"nope:".* line 6/);
  await expect(site.plant().import(`${turtle()}:a1 a brick:AHU`)).rejects.toThrow('not valid Turtle');
  await expect(imported(...Array.from({ length: 101 }, (_, at) => `:a${at} a brick:AHU`))).rejects.toThrow(
    'limits.modelValues',
  );
});
