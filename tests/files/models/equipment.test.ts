import { workbookFile } from '../workbook-file';
import { lines, openImports } from './fixture';

let site;
beforeAll(async () => (site = await openImports()));
afterAll(() => site.close());

const HEADER = 'Tag,Name,Type,Line,Fed by,Maker,Power (kW)';
const TANK = 'TK-1,Tank,Tank,,,Acme,';
const PUMP = 'P-1,Pump 1,Pump,Line 1,TK-1,Acme,7.5';
const MIXER = 'M-1,Mixer 1,Mixer,Line 1,P-1,,11';
const list = lines(HEADER, TANK, PUMP, MIXER);

const readings = ({ columns }) => columns.map(({ as }) => as).join(' ');

async function imported(content, parameters = {}) {
  const plant = site.plant();
  return { ...plant, report: await plant.import(content, parameters) };
}

describe('reading', () => {
  test('rows and places become entities, and discovery is on', async () => {
    const { report, ids, edges, values, ofType, workspace } = await imported(list);
    expect(readings(report)).toBe('id name type place relationship text number');
    expect(report).toMatchObject({
      kind: 'equipment',
      notices: [],
      entities: { created: 4 },
      discovery: { isOn: true },
    });
    expect(report.relationships).toEqual({ fedBy: 2, isChildOf: 2 });
    expect(ids()).toEqual(['Line_1', 'M-1', 'P-1', 'TK-1']);
    expect(edges()).toEqual(['M-1 fedBy P-1', 'M-1 isChildOf Line_1', 'P-1 fedBy TK-1', 'P-1 isChildOf Line_1']);
    expect([values('P-1'), values('M-1')]).toEqual([{ Maker: 'Acme', Power: '7.5 kW' }, { Power: '11 kW' }]);
    expect([ofType('Pump'), ofType('Line')]).toEqual([['P-1'], ['Line_1']]);
    expect(workspace().entity('Line_1').entityName).toBe('Line 1');
  });

  test('a sheet below a title gives the same twin as the CSV file', async () => {
    const cellOf = (text) => (text === '' ? null : Number(text) || text);
    const rows = [HEADER, TANK, PUMP, MIXER].map((row) => row.split(',').map(cellOf));
    const book = workbookFile({
      Notes: [
        ['a', 'b'],
        ['c', 'd'],
      ],
      Plant: [['Asset', 'Rev 3'], [], ...rows],
    });
    const [sheet, csv] = [await imported(book, { sheet: 'Plant' }), await imported(list)];
    expect(sheet.exported().replaceAll(', sheet Plant', '')).toBe(csv.exported());
  });

  test.each([
    ['Asset ID,Parent ID,Description,Category\nA1,,x,y\nA2,A1,x,y', 'id parent description type'],
    ['ID,Tag,Name\n1,P-1,a\n2,P-2,b', 'text id name'],
    ['ID,Tag,Parent\n1,P-1,\n2,P-2,1', 'id text parent'],
    ['ID,Name,Phases,Powered by\n1,a,3,\n2,b,1,1\n3,c,1,1', 'id name number relationship'],
    ['Name,Type,Backup,Supplied by\nPump A,Pump,Pump B,Acme\nPump B,Pump,,Acme', 'id type relationship text'],
    ['Thing,Serial no,Cost centre,Spare,Empty\nP-1,123,0042,yes,\nP-2,124,7,no,', 'id text text boolean skip'],
    ['Tag,Type,Installed\nP-1,Pump,2019-04-01\nP-2,Pump,2021-11-30', 'id type text'],
    ['Machine ID,Machine,Upstream machine,Asset parent\n1,Saw,,\n2,Lathe,1,1', 'id name relationship parent'],
    ['Equipment,Functional location,Standby\n10000231,UT-01,10000232\n10000232,UT-01,', 'id place relationship'],
    ['ID,Name,Range from,Feed,Feeds (kg/h)\n1,a,2,2,2\n2,b,1,1,1', 'id name number number number'],
    ['Tag,Name,Area (m2),Site ID,Site name\nP-1,a,12,S1,North', 'id name number place text'],
    ['Asset:,North,Type:,Register\nTag,Name,Type,Power\nP-1,a,Pump,1', 'id name type number'],
    ['Equipment;Techn. Platz;Übergeord.Equipment;Objektart\n11;UT;;A\n12;UT;11;B', 'id place parent type'],
    ['Kennzeichen;Bezeichnung;Typ;Halle\nP-1;Pumpe;Pumpe;H1', 'id name type place'],
  ])('%j is read as %s', async (content, expected) => {
    expect(readings(await site.plant().import(content, { dryRun: 'true' }))).toBe(expected);
  });

  test('flags change a reading', async () => {
    const as = ['Line=text', 'fed by=skip', 'Maker=place', '#7=text'];
    const { edges, values } = await imported(list, { as });
    expect(edges()).toEqual(['P-1 isChildOf Acme', 'TK-1 isChildOf Acme']);
    expect(values('M-1')).toEqual({ Line: 'Line 1', Power: '11' });
    await expect(imported(list, { as: ['Makr=skip'] })).rejects.toThrow('did you mean "Maker"?');
  });

  test('names that are no ids get distinct ids, and keep their spelling', async () => {
    const { ids, edges, workspace, values, report } = await imported(
      lines(
        'Tag,Type,Feeds,__proto__',
        'Kühler 3,Wärme tauscher,Kuhler_3,a',
        'Kuhler_3,X,7,b',
        '7,X,,c',
        '__proto__,X,,d',
      ),
    );
    expect(ids()).toEqual(['Kuhler_3', 'Kuhler_3_2', 'id_7', 'proto']);
    expect(edges()).toEqual(['Kuhler_3 feeds id_7', 'Kuhler_3_2 feeds Kuhler_3']);
    expect(workspace().entity('Kuhler_3_2')).toMatchObject({
      entityName: 'Kühler 3',
      extras: { entityExternalId: 'Kühler 3' },
    });
    expect(workspace().componentType('Warme_tauscher').componentTypeName).toBe('Wärme tauscher');
    expect(Object.entries(values('proto'))).toEqual([['__proto__', 'd']]);
    expect(report.notices).toEqual([expect.stringContaining('"Kühler 3" is Kuhler_3_2')]);
  });

  test('each site has its own lines, whatever the order of the columns', async () => {
    const { edges } = await imported(lines('Tag,Line,Site', 'P-1,1,North', 'P-2,1,South', 'P-3,2,South', 'P-4,2,'));
    expect(edges().map((edge) => edge.replace('isChildOf', 'in'))).toEqual([
      'North_Line_1 in North',
      'P-1 in North_Line_1',
      'P-2 in South_Line_1',
      'P-3 in South_Line_2',
      'P-4 in South_Line_2',
      'South_Line_1 in South',
      'South_Line_2 in South',
    ]);
  });

  test('a place that has a row is that row', async () => {
    const { edges } = await imported(lines('Tag,Name,Site,Line', 'L1,Line 1,North,Line 1', 'P-1,Pump,North,Line 1'));
    expect(edges()).toEqual(['L1 isChildOf North', 'P-1 isChildOf L1']);
  });

  test('a line that is listed at one site is not the line of that name at another', async () => {
    const rows = ['N1,Line 1,North,', 'P-1,a,North,Line 1', 'P-2,b,South,Line 1'];
    const parentsOf = async (...more) => {
      const { workspace } = await imported(lines('Tag,Name,Site,Line', ...rows, ...more));
      return ['P-1', 'P-2'].map((id) => workspace().entity(id).parentEntityId);
    };
    expect(await parentsOf()).toEqual(['N1', 'South_Line_1']);
    expect(await parentsOf('S1,Line 1,South,')).toEqual(['N1', 'S1']);
  });

  test.each([
    ['NY,L1 , ,L2 LA,L2 , ,L1', 'NY_L1 NY_L1 NY_L2 LA_L2 LA_L2 LA_L1', 2],
    ['NY,L1 , , LA, -,', 'NY_L1 NY_L1 NY_L1 LA $ROOT', 2],
    ['NY,L1 NY,L1 NY, , ,', 'NY_L1 NY_L1 NY $ROOT $ROOT', 0],
    ['NY, LA, , ,', 'NY LA $ROOT $ROOT', 0],
    ['NY,L1 LA,L1 ,L1', 'NY_L1 LA_L1 L1', 1],
  ])('rows with the sites and lines %j lie in %s', async (places, parents, notes) => {
    const rows = places.split(' ').map((place, at) => `P-${at},${place}`);
    const { workspace, report } = await imported(lines('Tag,Site,Line', ...rows));
    expect(rows.map((_, at) => workspace().entity(`P-${at}`).parentEntityId).join(' ')).toBe(parents);
    expect(report.notices).toHaveLength(notes);
  });

  test('a parent is found without its leading zeros, and a place that it overrules gets a note', async () => {
    const { edges, report } = await imported(lines('Tag,Parent,Room', '000231,,R1', '000232,231,R1', '000233,231,R2'));
    expect(edges()).toEqual(['000231 isChildOf R1', '000232 isChildOf 000231', '000233 isChildOf 000231']);
    expect(report.notices).toEqual([expect.stringContaining('the row names: "000233" (row 4); --as')]);
  });

  test.each([
    [['1.450', '7,5'], {}, [1450, 7.5]],
    [['1.450', '2.900'], { decimal: ',' }, [1450, 2900]],
    [['1,250', 1.125], { decimal: ',' }, [1.25, 1.125]],
    [[1.125, '7,5'], {}, [1.125, 7.5]],
  ])('a sheet with the cells %j tells its own numbers from text', async ([first, second], flags, expected) => {
    const { values } = await imported(
      workbookFile({
        A: [
          ['Tag', 'Speed'],
          ['P-1', first],
          ['P-2', second],
        ],
      }),
      flags,
    );
    expect([values('P-1').Speed, values('P-2').Speed]).toEqual(expected);
  });

  test('a point that may part thousands is asked about in a sheet, and noted in a file with tabs', async () => {
    const book = workbookFile({
      A: [
        ['Tag', 'Speed'],
        ['P-1', '1.450'],
        ['P-2', 7.5],
      ],
    });
    await expect(imported(book)).rejects.toThrow(/"1.450" in row 2.*--decimal/);
    const { report } = await imported('Tag\tSpeed\nP-1\t1.450');
    expect(report.notices).toEqual([expect.stringMatching(/"1.450" in row 2.*--decimal ,/)]);
  });

  test.each([
    ['Tag,Type,Unit,Installed', 'TT-1,Sensor,°C,', 'PT-1,Sensor,bar,2020-01-01 10:00'],
    ['Tag,Type,Parent,Installed', 'TT-1,Sensor,-,-', 'PT-1,Sensor,TT-1,2020-01-01'],
  ])('under %j, the row %j is a thing though it has no date', async (...rows) => {
    expect((await imported(lines(...rows))).ids()).toEqual(['PT-1', 'TT-1']);
  });

  test('a slash parts two ids, unless it is within one', async () => {
    const { edges } = await imported(lines('Tag,Fed by', 'A1,', 'B1,', 'A1/B1,', 'C1,A1/B1', 'D1,B1/C1'));
    expect(edges()).toEqual(['C1 fedBy A1_B1', 'D1 fedBy B1', 'D1 fedBy C1']);
  });

  test('a cell may name several things, by id or name, and a loop gets a note', async () => {
    const { edges, report } = await imported(
      lines('Tag,Name,Fed by 1,Fed by 2', 'A1,Tank,C1,-', 'B1,,"tank, c1",', 'C1,,A1;B1,A1'),
    );
    expect(edges().map((edge) => edge.replace(' fedBy ', '<'))).toEqual(['A1<C1', 'B1<A1', 'B1<C1', 'C1<A1', 'C1<B1']);
    expect(report.notices).toEqual(['fedBy runs in a loop: A1 (row 2) -> C1 (row 4) -> A1 (row 2)']);
  });

  test.each([
    ['Tag;Power\nP-1;1.234,5\nP-2;7', {}, [1234.5, 7]],
    ['Tag;Power;Flow\nP-1;1,250;0,5\nP-2;n/a;1', {}, [1.25, undefined]],
    ['Tag,Power\nP-1,"1,250"\nP-2,tbd', { decimal: '.' }, [1250, undefined]],
    ['Tag,Power\nP-1,1.05 kW\nP-2,750 W', {}, ['1.05 kW', '0.75 kW']],
    ['Tag,Power\nP-1,1 kW\nP-2,2 hp', {}, ['1 kW', '2 hp']],
    ['Tag,Power\nP-1,9007199254740993\nP-2,1', { as: ['Power=integer'] }, [9007199254740993n, 1]],
  ])('the numbers of %j', async (content, flags, expected) => {
    const { values } = await imported(content, flags);
    expect([values('P-1').Power, values('P-2').Power]).toEqual(expected);
  });

  test('a row of units names the units, and totals and rules are skipped with a note', async () => {
    const { ids, values, report } = await imported(
      lines('Tag,Type,Power', ',,[kW]', 'P-1,Pump,7.5', '---,---,---', 'Total,,7.5'),
    );
    expect([ids(), values('P-1')]).toEqual([['P-1'], { Power: '7.5 kW' }]);
    expect(report.notices).toEqual(['skipped as no equipment: row 4 ("---"), row 5 ("Total")']);
  });

  test('a number that can be read in two ways is refused, and a word among numbers gets a note', async () => {
    await expect(imported('Tag,Power\nP-1,"1,250"')).rejects.toThrow(/"1,250" in row 2.*--decimal/);
    const { report } = await imported('Tag,Power\nP-1,5\nP-2,ask Bob');
    expect(report.notices).toEqual(['the column "Power" is text, since row 3 holds "ask Bob"']);
  });
});

describe('faults', () => {
  test.each([
    [
      [HEADER, TANK, PUMP.replace('TK-1', 'TK-11'), MIXER],
      'row 3: Fed by: no row has the id "TK-11"; did you mean "TK-1"?',
    ],
    [[HEADER, TANK, PUMP, PUMP], 'row 4: the id "P-1" is that of row 3 too'],
    [[HEADER, TANK, ',Pump,Pump,,,,'], 'row 3: it has no id in the column "Tag"'],
    [['Tag,Parent', 'A1,B1', 'B1,A1'], 'row 2: the parents form a cycle: A1 (row 2) -> B1 (row 3) -> A1 (row 2)'],
    [['Tag,Fed by', 'A1,A1'], 'row 2: fedBy leads to the row itself'],
    [['Tag,Name,Parent', 'A1,X,', 'B1,X,', 'C1,Y,X'], 'row 4: Parent: "X" is the name of 2 rows; give the id'],
    [['Tag,Type', '1.00002E+11,Pump'], 'row 2: Tag: "1.00002E+11" has lost its last digits'],
    [['Tag,Line', 'A1,#REF!'], 'row 2: Line: "#REF!" is the error of a formula'],
    [['Tag,Backup', 'A1,B1', 'B1,C1', 'C1,Z9'], 'row 4: Backup: no row has the id "Z9"'],
  ])('%j is refused by row, and changes nothing', async (rows, fault) => {
    const plant = await imported(lines(HEADER, TANK));
    const before = plant.exported();
    await expect(plant.import(lines(...rows))).rejects.toThrow(fault);
    const dry = await plant.import(lines(...rows), { dryRun: 'true' });
    expect(dry).toMatchObject({ faults: [expect.stringContaining(fault)], entities: { created: 0 } });
    expect(dry.columns[0].as).toBe('id');
    expect(plant.exported()).toBe(before);
  });

  test('neither a dry run nor a faulty list makes the workspace', async () => {
    const plant = site.plant();
    expect((await plant.import(list, { dryRun: 'true' })).entities.created).toBe(4);
    await expect(plant.import(lines(HEADER, PUMP, MIXER, MIXER))).rejects.toThrow('2 faults, so nothing was changed');
    expect(plant.exists()).toBe(false);
  });
});

describe('importing again', () => {
  const history = lines(
    'time,assetId,Temp',
    ...['P-1,20', 'Line 1,21', 'Mixer 1,22', 'TK 1,23', 'X 9,24'].map((row) => `2026-06-01T10:00:00Z,${row}`),
  );

  test('an edited list updates what changed, and keeps the series', async () => {
    const plant = await imported(list);
    await plant.import(history);
    const edited = lines(HEADER, TANK, 'P-1,Main pump,Booster,Line 2,,Acme,', MIXER);
    expect((await plant.import(edited, { name: 'plant v2.csv' })).entities).toEqual({
      created: 1,
      updated: 1,
      unchanged: 3,
    });
    expect(plant.edges()).toEqual(['M-1 fedBy P-1', 'M-1 isChildOf Line_1', 'P-1 isChildOf Line_2']);
    expect([plant.values('P-1'), plant.ofType('Booster'), plant.ofType('Pump')]).toEqual([
      { Maker: 'Acme' },
      ['P-1'],
      [],
    ]);
    expect((await plant.series())['P-1.Temp']).toEqual([20]);
  });

  test('both orders of a list and its history give the same twin', async () => {
    const withClash = list + 'X_9,,Tank,,,,\n';
    const [first, second] = [await imported(withClash), site.plant()];
    await first.import(history);
    await second.import(history, { discover: 'true' });
    await second.import(withClash);
    expect(second.exported()).toBe(first.exported());
    expect(await first.series()).toEqual({
      'P-1.Temp': [20],
      'Line_1.Temp': [21],
      'M-1.Temp': [22],
      'TK_1.Temp': [23],
      'X_9_2.Temp': [24],
    });
  });

  test('a row that is gone is kept with a note, until it is pruned; another list is left alone', async () => {
    const plant = await imported(list);
    await plant.import(lines('Tag,Line,Fed by', 'V-1,Line 1,TK-1'), { name: 'valves.csv' });
    const shorter = lines(HEADER, TANK);
    expect((await plant.import(shorter, { name: 'v2.csv' })).notices).toContainEqual(
      'imported earlier and not in this file: "P-1", "M-1"; --prune deletes them',
    );
    expect((await plant.import(shorter, { name: 'v3.csv', prune: 'true', dryRun: 'true' })).deleted).toBe(2);
    expect(plant.ids()).toHaveLength(5);
    await plant.import(shorter, { name: 'v3.csv', prune: 'true' });
    expect(plant.ids()).toEqual(['Line_1', 'TK-1', 'V-1']);
    expect(plant.edges()).toEqual(['V-1 fedBy TK-1', 'V-1 isChildOf Line_1']);
  });

  test.each(['Tag,Line\nP-1,L1', 'Tag,Site,Line\nP-1,North,L1', 'Tag,Site,Line\nP-1,north,Bottling'])(
    '%j finds the line of an earlier list, and leaves it as it is',
    async (machines) => {
      const plant = await imported('Tag,Name,Type,Site,Speed\nL1,Bottling,Line,North,40');
      expect((await plant.import(machines, { name: 'machines.csv', prune: 'true' })).notices).toEqual([]);
      expect(plant.edges()).toEqual(['L1 isChildOf North', 'P-1 isChildOf L1']);
      expect([plant.workspace().entity('L1').entityName, plant.values('L1')]).toEqual(['Bottling', { Speed: 40 }]);
    },
  );

  test('a place keeps its id when another spelling of it is sorted to the top', async () => {
    const plant = await imported('Tag,Line\nP-1,Line 1\nP-2,line 1');
    await plant.import('Tag,Line\nP-2,line 1\nP-1,Line 1');
    expect(plant.ids()).toEqual(['Line_1', 'P-1', 'P-2']);
  });

  test('a list that uses the ids of another for other things gets a note', async () => {
    const plant = await imported('ID,Name,Type\n101,Pump 1,Pump');
    const { notices } = await plant.import('ID,Name,Type\n101,Valve 1,Valve', { name: 'valves.csv' });
    expect(notices).toEqual([expect.stringContaining('101 ("Pump 1" is now "Valve 1")')]);
  });

  test('a row that another still names is not pruned', async () => {
    const plant = await imported(list);
    await expect(plant.import(lines(HEADER, TANK, MIXER), { prune: 'true' })).rejects.toThrow(
      'row 3: fedBy leads to "P-1", which --prune would delete',
    );
  });

  test('a column that is gone takes its values, with a note; another component takes nothing', async () => {
    const plant = await imported(list);
    await plant.import('Tag,Owner\nP-1,Ann', { name: 'owners.csv', component: 'care' });
    const { notices } = await plant.import(list, { as: ['Maker=skip', 'Line=skip'], prune: 'true' });
    expect(notices).toEqual([
      'entities lose the properties that this file does not have: Maker (2)',
      'pruned: "Line_1"',
    ]);
    expect(plant.values('P-1')).toEqual({ Power: '7.5 kW', Owner: 'Ann' });
    expect(plant.edges('isChildOf')).toEqual([]);
  });

  test('a type that the workspace has is used as it is', async () => {
    const serial = { dataType: { type: 'STRING' }, isExternalId: true };
    const Flow = { dataType: { type: 'DOUBLE' }, isTimeSeries: true, isStoredExternally: true };
    const functions = { dataReader: { implementedBy: { isNative: true } } };
    const plant = await imported({ componentTypeId: 'Pump', functions, propertyDefinitions: { Unit: serial, Flow } });
    const { notices } = await plant.import('Tag,Type,Unit\nP-1,pump,17');
    await plant.import('time,Unit,Flow\n2026-06-01T10:00:00Z,17,3', { as: ['Unit=dimension'] });
    expect(await plant.series()).toEqual({ 'P-1.Flow': [3] });
    expect(notices).toEqual([expect.stringContaining('discovery is off')]);
  });
});

test.each([
  ['time,Tag,Name,Type,kW\n2026-06-01T10:00:00Z,P-1,a,b,1.5', 'telemetry'],
  ['device,measured,temp\nd1,2026-06-01 10:00,1\nd2,2026-06-01 10:00,2', 'telemetry'],
  [
    'ASSETNUM,DESCRIPTION,LOCATION,CHANGEDATE\nA1,Pump,Hall,2026-06-01 10:00\nA2,Fan,Hall,2026-06-01 10:00',
    'equipment',
  ],
  ['id,name,room,created_at,temp\n1,a,Lab,2026-06-01 10:00,1.5\n2,a,Lab,2026-06-01 10:01,2.5', 'telemetry'],
  ['Tag,Name,Type,kW,Date\nP-1,a,Pump,7.5,2019-04-01\nP-2,b,Pump,11,2021-11-30', 'equipment'],
  ['Tag,Name,Fed by,Date\nP-1,a,,2019-04-01\nP-2,b,P-1,2019-04-01', 'equipment'],
  ['Tag,Name,Installed,Changed\nP-1,a,2019-04-01,2026-06-01 10:00\nP-2,b,2019-04-02,2026-06-01 10:00', 'equipment'],
  ['ASSETNUM,DESCRIPTION,PARENT,CHANGEDATE\n114,Pump,115,2026-06-01 10:00\n115,Skid,,2026-06-01 10:00', 'equipment'],
  ['Tag,Name,Type,kWh,Date\nP-1,a,Pump,7.5,2026-06-01\nP-2,b,Pump,11,2026-06-01', 'telemetry'],
  ['Date,Tag,Name,Type,kWh\n2026-06-01,P-1,a,Pump,7.5\n2026-06-02,P-2,b,Pump,11', 'telemetry'],
  ['Tag,Name,Type,Date,Time,kW\nP-1,a,Pump,2026-06-01,10:00,1\nP-2,b,Pump,2026-06-02,10:00,2', 'telemetry'],
  ['Machine,Service time,Temp\nM1,2026-06-01 10:00,1\nM2,2026-06-01 10:00,2', 'telemetry'],
  ['Device,Inspection date,Wear\nD1,2026-06-01,1.5\nD2,2026-06-02,2.5', 'telemetry'],
  ['id,name,type,amount,date\n1,a,x,1,2026-06-01\n2,b,x,2,2026-06-02', 'telemetry'],
  ['id,name,parent_id,created_at,ms\n1,a,,2026-06-01 10:00,1\n2,b,1,2026-06-01 10:01,2', 'telemetry'],
  ['Tag,Type,Upstream,Date\nF-1,Filter,2.5,2026-06-01\nF-2,Filter,2.6,2026-06-01', 'telemetry'],
  ['{"ts":1780308000,"id":"a","temp":1}', 'telemetry'],
  ['[{"created_at":"2026-06-01T10:00:00Z","id":"a","temp":1}]', 'telemetry'],
  ['[{"entityId":"tank","entityName":"Tank"}]', 'model'],
  ['# a building\n<urn:a> a <https://brickschema.org/schema/Brick#AHU> .', 'brick'],
  ['{"@id":"dtmi:a:B;1","@type":"Interface"}', 'dtdl'],
])('%j is told to be %s', async (content, kind) => {
  expect((await site.plant().import(content, { dryRun: 'true' })).kind).toBe(kind);
});

test.each([
  ['seconds,temp\n0,20.5\n1,20.6', {}, /--as COLUMN=time.*--as COLUMN=id/],
  ['// pumps\n{"@id":"dtmi:a:B;1","@type":"Interface"}', {}, 'line 1:1: not valid JSON'],
  ['time,Tag,Note,kW\n2026-06-01T10:00:00Z,P-1,a,1', { as: ['Note=text'] }, 'varchar'],
  ['Tag,Name,Type\n', {}, 'the list has no rows'],
  [list, { kind: 'equipment', overwrite: 'true' }, 'an equipment list takes no --overwrite'],
  [list, { kind: 'telemetry', prune: 'true' }, 'takes no --prune'],
])('%j with %j is refused', async (content, flags, message) => {
  await expect(site.plant().import(content, flags)).rejects.toThrow(message);
});
