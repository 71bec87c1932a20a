import type { Draft } from './draft';
import { ROOT } from './model';

const CYCLE_SHOWN = 20;

/** Reports each entity of a draft whose parent is missing, and each cycle of parents once. */
export function checkHierarchy({ workspace, entities, faultyEntities, faults }: Draft): void {
  const parentOf = (id: string): string =>
    (entities.get(id)?.spec ?? workspace.entities.get(id))?.parentEntityId ?? ROOT;
  const settled = new Set([ROOT]);

  for (const [entityId, { report }] of entities) {
    const parent = parentOf(entityId);
    if (parent !== ROOT && !entities.has(parent) && !workspace.entities.has(parent) && !faultyEntities.has(parent)) {
      const advice = faults.areFew ? workspace.suggestEntity(parent) : '';
      // AWS's importers retry when they see these words.
      report(`Unable to find parent entity id ${parent}${advice}`, 'parentEntityId');
    }
    if (settled.has(parent) || parent === workspace.entities.get(entityId)?.parentEntityId) continue;

    const trail = new Set<string>();
    let id = entityId;
    for (; !settled.has(id) && !trail.has(id); id = parentOf(id)) trail.add(id);
    if (trail.has(id)) {
      const cycle = [...trail].slice([...trail].indexOf(id));
      const culprit = cycle.map((member) => entities.get(member)).find(Boolean);
      const shown = cycle.length > CYCLE_SHOWN ? [...cycle.slice(0, CYCLE_SHOWN), '...'] : cycle;
      culprit?.report(`the parents form a cycle: ${[...shown, id].join(' -> ')}`, 'parentEntityId');
    }
    for (const member of trail) settled.add(member);
  }
}
