import type { Draft } from '../../../twin/draft';
import { componentTypeIdFor, displayNameFor, memberNameFor, unusedName } from '../../../twin/names';
import type { TypeSpec } from '../../../twin/specs';
import type { StoredWorkspace } from '../../../twin/workspace';
import type { StoredMetric } from '../birth';
import { ASSET, FOLDER } from '../series';
import { metricDefinition, propertiesByMeasure } from './properties';
import { BASE_TYPE, commonTypes } from './types';

const EXTERNAL_ID_PREFIX = 'sparkplug:';

/** The ids of the types that were made of templates, by the templates' names. */
export function templateTypes({ componentTypes }: StoredWorkspace): Map<string, string> {
  const types = new Map<string, string>();
  for (const { componentTypeId, lineage, record } of componentTypes.values()) {
    const externalId = record.spec.componentTypeExternalId;
    if (!externalId?.startsWith(EXTERNAL_ID_PREFIX) || !lineage.has(BASE_TYPE)) continue;
    types.set(externalId.slice(EXTERNAL_ID_PREFIX.length), componentTypeId);
  }
  return types;
}

function newType({ workspace, types }: Draft, template: string): TypeSpec {
  const isTaken = (id: string): boolean => workspace.componentTypes.has(id) || types.has(id);
  return {
    componentTypeId: unusedName(componentTypeIdFor(template), isTaken),
    componentTypeName: displayNameFor(template),
    componentTypeExternalId: EXTERNAL_ID_PREFIX + template,
    extendsFrom: [BASE_TYPE],
  };
}

/** A type's new property must not clash with one that a component or a subtype has defined for itself. */
function namesInUse(workspace: StoredWorkspace, componentTypeId: string): Set<string> {
  const types = [...workspace.componentTypes.values()].filter(({ lineage }) => lineage.has(componentTypeId));
  const layouts = new Set(types.map(({ propertyDefinitions }) => propertyDefinitions));
  for (const { components } of workspace.entitiesOfType(componentTypeId)) {
    for (const { type, definitions } of components) if (type.lineage.has(componentTypeId)) layouts.add(definitions);
  }
  return new Set([ASSET, FOLDER, ...[...layouts].flatMap((definitions) => [...definitions.keys()])]);
}

/** Drafts the types that are missing, and the members that they lack. Nodes share a template by its name. */
export function draftTypes(draft: Draft, templates: ReadonlyMap<string, ReadonlyMap<string, StoredMetric>>): void {
  const { workspace } = draft;
  for (const spec of commonTypes) if (!workspace.componentTypes.has(spec.componentTypeId)) draft.putType(spec);
  const known = templateTypes(workspace);
  for (const [template, members] of templates) {
    const before = workspace.componentTypes.get(known.get(template) ?? '');
    const present = propertiesByMeasure(before?.propertyDefinitions ?? []);
    const added = [...members.values()].filter(({ measureName }) => !present.has(measureName));
    if (before && added.length === 0) continue;

    const spec = before?.record.spec ?? newType(draft, template);
    const definitions = Object.entries(spec.propertyDefinitions ?? {});
    const taken = namesInUse(workspace, spec.componentTypeId);
    for (const metric of added) {
      const name = unusedName(memberNameFor(metric.name), (candidate) => taken.has(candidate));
      taken.add(name);
      definitions.push([name, metricDefinition(metric, name)]);
    }
    const report = draft.faults.in(`the template "${template}"`);
    draft.putType({ ...spec, propertyDefinitions: Object.fromEntries(definitions) }, report);
  }
}
