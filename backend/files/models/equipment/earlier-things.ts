import { remembered } from '../../../contract/maps';
import type { StoredEntity } from '../../../twin/entity';
import type { StoredWorkspace } from '../../../twin/workspace';
import { isOnlyDiscovered } from '../../../twin/discovered';
import { foldedName } from './references';

export interface EarlierThing {
  readonly key: string;
  readonly name: string;
  readonly typeId: string;
  readonly parentKey?: string;
}

const keyedComponentOf = (entity: StoredEntity | undefined): StoredEntity['components'][number] | undefined =>
  entity?.components.find(({ externalId }) => externalId !== undefined);

/** What earlier imports made, so that a list of machines finds the lines of a list of lines. */
export class EarlierThings {
  private readonly bySpelling = new Map<string, EarlierThing[]>();

  constructor(workspace: StoredWorkspace, isListed: (key: string) => boolean) {
    for (const entity of workspace.entities.values()) {
      const component = keyedComponentOf(entity);
      if (!component || isOnlyDiscovered(entity) || isListed(component.externalId!)) continue;
      const thing = {
        key: component.externalId!,
        name: entity.entityName,
        typeId: component.type.componentTypeId,
        parentKey: keyedComponentOf(workspace.entities.get(entity.parentEntityId))?.externalId,
      };
      for (const spelling of new Set([thing.key, thing.name].map(foldedName))) {
        remembered(this.bySpelling, spelling, () => []).push(thing);
      }
    }
  }

  /** By its id or name within the same parent. Without a parent, an id is sought everywhere. */
  find(parentKey: string | undefined, text: string): EarlierThing | undefined {
    const namesakes = this.bySpelling.get(foldedName(text)) ?? [];
    const within = namesakes.filter((thing) => thing.parentKey === parentKey);
    const byId = (parentKey === undefined ? namesakes : within).find(({ key }) => key === text);
    return byId ?? (within.length === 1 ? within[0] : undefined);
  }
}
