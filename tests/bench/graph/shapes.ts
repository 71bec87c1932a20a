const G = 'FROM EntityGraph MATCH';

/**
 * Each shape is written about `$B`, a building's id, which changes with every run. One that does not use it reads the
 * whole campus. Where Cypher has several ways to ask, all are timed and the fastest counts.
 */
export const shapes = [
  {
    name: 'Look-up by id',
    partiql: `SELECT e.entityName ${G} (e) WHERE e.entityId = '$B-f2-r7'`,
    cypher: [`MATCH (e:Entity {id: '$B-f2-r7'}) RETURN e.name`],
  },
  {
    name: 'Look-up by name',
    partiql: `SELECT e.entityId ${G} (e) WHERE e.entityName = 'room $B f2 r7'`,
    cypher: [`MATCH (e:Entity) WHERE e.name = 'room $B f2 r7' RETURN e.id`],
  },
  {
    name: 'LIKE, prefix',
    partiql: `SELECT e.entityId ${G} (e) WHERE e.entityName LIKE 'room b42 f3%'`,
    cypher: [`MATCH (e:Entity) WHERE e.name STARTS WITH 'room b42 f3' RETURN e.id`],
  },
  {
    name: 'LIKE, infix',
    partiql: `SELECT e.entityId ${G} (e) WHERE e.entityName LIKE '%f3 r17 vav%'`,
    cypher: [`MATCH (e:Entity) WHERE e.name CONTAINS 'f3 r17 vav' RETURN e.id`],
  },
  {
    name: 'Property, equal, unnested',
    partiql: `SELECT e.entityId ${G} (e), e.components AS c, c.properties AS p WHERE c.componentTypeId = 'room' AND p.propertyName = 'use' AND p.propertyValue = 'server'`,
    cypher: [`MATCH (e:Entity) WHERE e.type = 'room' AND e.use = 'server' RETURN e.id`],
  },
  {
    name: 'Property, range',
    partiql: `SELECT e.entityId ${G} (e) WHERE property(e, 'power') > 9990`,
    cypher: [`MATCH (e:Entity) WHERE e.power > 9990 RETURN e.id`],
  },
  {
    name: 'One hop',
    partiql: `SELECT r.entityName ${G} (r)-[:isChildOf]->(f) WHERE f.entityId = '$B-f2'`,
    cypher: [
      `MATCH (r:Entity)-[:isChildOf]->(f:Entity {id: '$B-f2'}) RETURN r.name`,
      `MATCH (f:Entity {id: '$B-f2'}) WITH f MATCH (f)<-[:isChildOf]-(r:Entity) RETURN r.name`,
    ],
  },
  {
    name: 'Two hops',
    partiql: `SELECT s.entityName ${G} (s)-[:isChildOf]->(r)-[:isChildOf]->(f) WHERE f.entityId = '$B-f2' AND has_type(s, 'sensor')`,
    cypher: [
      `MATCH (s:Entity)-[:isChildOf]->(:Entity)-[:isChildOf]->(f:Entity {id: '$B-f2'}) WHERE s.type = 'sensor' RETURN s.name`,
      `MATCH (f:Entity {id: '$B-f2'})<-[:isChildOf*2..2]-(s:Entity) WHERE s.type = 'sensor' RETURN s.name`,
    ],
  },
  {
    name: 'Three hops',
    partiql: `SELECT s.entityId ${G} (a)-[:feed]->(d)-[:feed]->(v)<-[:monitors]-(s) WHERE a.entityId = '$B-f2-ahu'`,
    cypher: [
      `MATCH (a:Entity {id: '$B-f2-ahu'})-[:feed]->(:Entity)-[:feed]->(:Entity)<-[:monitors]-(s:Entity) RETURN s.id`,
      `MATCH (a:Entity {id: '$B-f2-ahu'})-[x:feed]->(d:Entity)-[y:feed]->(v:Entity)<-[z:monitors]-(s:Entity) HINT (((((a JOIN x) JOIN d) JOIN y) JOIN v) JOIN z) JOIN s RETURN s.id`,
      `MATCH (a:Entity {id: '$B-f2-ahu'})-[:feed*2..2]->(v:Entity) WITH v MATCH (v)<-[:monitors]-(s:Entity) RETURN s.id`,
    ],
  },
  {
    name: '`{1,5}`',
    partiql: `SELECT x.entityId ${G} (c)-[:feed]->{1,5}(x) WHERE c.entityId = '$B-chiller'`,
    cypher: [`MATCH (c:Entity {id: '$B-chiller'})-[:feed*1..5]->(x:Entity) RETURN x.id`],
  },
  {
    name: '`{1,}` with DISTINCT',
    partiql: `SELECT DISTINCT r.entityId ${G} (c)-[:feed]->{1,}(r) WHERE c.entityId = '$B-chiller' AND has_type(r, 'room')`,
    cypher: [
      `MATCH (c:Entity {id: '$B-chiller'})-[:feed* SHORTEST 1..30]->(r:Entity) WHERE r.type = 'room' RETURN r.id`,
      `MATCH (c:Entity {id: '$B-chiller'})-[:feed* TRAIL 1..10]->(r:Entity) WHERE r.type = 'room' RETURN DISTINCT r.id`,
    ],
  },
  {
    name: 'Undirected, two hops',
    partiql: `SELECT x.entityId ${G} (f)-[]-()-[]-(x) WHERE f.entityId = '$B-f2-ahu'`,
    cypher: [
      `MATCH (f:Entity {id: '$B-f2-ahu'})-[]-(:Entity)-[]-(x:Entity) RETURN x.id`,
      `MATCH (f:Entity {id: '$B-f2-ahu'})-[*2..2]-(x:Entity) RETURN x.id`,
    ],
  },
  {
    name: 'Paths',
    partiql: `SELECT p ${G} p = (s)-[:isChildOf]->{1,3}() WHERE s.entityId = '$B-f2-r7-sensor1'`,
    cypher: [
      `MATCH p = (s:Entity {id: '$B-f2-r7-sensor1'})-[:isChildOf*1..3]->(:Entity) RETURN properties(nodes(p), 'id')`,
    ],
  },
  {
    name: 'Shortest path',
    partiql: `SELECT path_length(p) ${G} p = ANY SHORTEST (a)-[]-+(b) WHERE a.entityId = '$B-f0-r3-light0' AND b.entityId = '$B-f5-r11-sensor2'`,
    cypher: [
      `MATCH (a:Entity {id: '$B-f0-r3-light0'})-[r* SHORTEST 1..30]-(b:Entity {id: '$B-f5-r11-sensor2'}) RETURN length(r)`,
    ],
  },
  {
    name: 'Count by type',
    partiql: `SELECT COUNT(e) ${G} (e) WHERE has_type(e, 'sensor')`,
    cypher: [`MATCH (e:Entity) WHERE e.type = 'sensor' RETURN count(*)`],
  },
  {
    name: 'Count of two hops',
    partiql: `SELECT COUNT(*) ${G} ()-[:monitors]->()-[:isChildOf]->()`,
    cypher: [`MATCH (:Entity)-[:monitors]->(:Entity)-[:isChildOf]->(:Entity) RETURN count(*)`],
  },
  {
    name: 'Group by type',
    partiql: `SELECT c.componentTypeId, COUNT(*) ${G} (e), e.components AS c GROUP BY c.componentTypeId`,
    cypher: [`MATCH (e:Entity) RETURN e.type, count(*)`],
  },
  {
    name: 'Group by property',
    partiql: `SELECT property(e, 'vendor') AS vendor, COUNT(*), MAX(property(e, 'power')) ${G} (e) GROUP BY vendor`,
    cypher: [`MATCH (e:Entity) RETURN e.vendor, count(*), max(e.power)`],
  },
  {
    name: 'Group over a hop',
    partiql: `SELECT f.entityId, SUM(property(r, 'area')) AS area ${G} (r)-[:isChildOf]->(f) WHERE has_type(r, 'room') GROUP BY f.entityId ORDER BY area DESC, 1 LIMIT 10`,
    cypher: [
      `MATCH (r:Entity)-[:isChildOf]->(f:Entity) WHERE r.type = 'room' RETURN f.id, sum(r.area) AS area ORDER BY area DESC, f.id LIMIT 10`,
    ],
  },
  {
    name: 'NOT EXISTS',
    partiql: `SELECT l.entityId ${G} (l) WHERE has_type(l, 'light') AND NOT EXISTS { ()-[:monitors]->(l) }`,
    cypher: [
      `MATCH (l:Entity) WHERE l.type = 'light' AND NOT EXISTS { MATCH (:Entity)-[:monitors]->(l) } RETURN l.id`,
      `MATCH (l:Entity) WHERE l.type = 'light' OPTIONAL MATCH (s:Entity)-[:monitors]->(l) WITH l, s WHERE s.id IS NULL RETURN l.id`,
    ],
  },
  {
    name: 'OPTIONAL MATCH',
    partiql: `SELECT l.entityId, COUNT(s) AS sensors ${G} (l WHERE has_type(l, 'light')) OPTIONAL MATCH (s)-[:monitors]->(l) GROUP BY l ORDER BY sensors, 1 LIMIT 10`,
    cypher: [
      `MATCH (l:Entity) WHERE l.type = 'light' OPTIONAL MATCH (s:Entity)-[:monitors]->(l) RETURN l.id, count(s.id) AS sensors ORDER BY sensors, l.id LIMIT 10`,
    ],
  },
];

export const isAnchored = ({ partiql }) => partiql.includes('$B');

/** A statement for one run. Runs spread over all buildings, so that no cache holds what the next one reads. */
export function forRun(statement, run, buildings) {
  return statement.replaceAll('$B', `b${(run * 37 + 11) % buildings}`);
}
