import { z } from 'zod';
import type { Field } from '../../contract/frame';
import { limitError } from '../../contract/limits';
import { validate } from '../../contract/schema';
import { entityArn, workspaceArn } from '../../twin/arns';
import type { Component, Entity } from '../../twin/model';
import type { Answer, QueryHandler } from '../shared/context';
import { names, select } from '../shared/selection';
import { textField } from '../shared/table-fields';
import { requiredNames } from './saved-query';

const entityModel = z.object({ entityId: requiredNames });

const optionalText = z.string().optional();
const entityFilter = z.object({
  externalId: optionalText,
  parentEntityId: optionalText,
  componentTypeId: optionalText,
});
const listModel = z.object({ componentTypeId: names, listEntitiesFilter: z.array(entityFilter).default([]) });

function createdField(rows: readonly { readonly createdAt: number }[]): Field {
  return { name: 'created', kind: 'time', values: rows.map(({ createdAt }) => createdAt) };
}

function variableOptions(options: readonly (readonly [text: string, value: string])[]): Answer {
  const fields = [textField('text', options, ([text]) => text), textField('value', options, ([, value]) => value)];
  return { frames: [{ fields }] };
}

function propertyNames(component: Component, isTimeSeries: boolean): string {
  const matching = component.properties().filter(({ definition }) => definition.isTimeSeries === isTimeSeries);
  return JSON.stringify(matching.map(({ propertyName }) => propertyName).sort());
}

function passes(
  entity: Entity,
  { externalId, parentEntityId, componentTypeId }: z.output<typeof entityFilter>,
): boolean {
  const hasExternalId = (component: Component): boolean =>
    component
      .properties()
      .some(({ definition, value }) => definition.isExternalId && value?.stringValue === externalId);
  return (
    (!parentEntityId || entity.parentEntityId === parentEntityId) &&
    (!componentTypeId || entity.components.some(({ type }) => type.lineage.has(componentTypeId))) &&
    (!externalId || entity.components.some(hasExternalId))
  );
}

export const getEntity: QueryHandler = async (input, context) => {
  const { targets } = await select(validate(entityModel, input), context);
  const frames = targets.map(({ entity, components }) => ({
    name: entity.entityName,
    fields: [
      textField('component', components, ({ componentName }) => componentName),
      textField('componentTypeId', components, ({ type }) => type.componentTypeId),
      textField('description', components, ({ description }) => description),
      textField('properties', components, (component) => propertyNames(component, false)),
      textField('timeSeries', components, (component) => propertyNames(component, true)),
    ],
  }));
  return { frames };
};

export const listEntitiesQuery: QueryHandler = async (input, context) => {
  const { componentTypeId, listEntitiesFilter } = validate(listModel, input);
  const { targets } = await select({ componentTypeId }, context);
  const entities = targets
    .map(({ entity }) => entity)
    .filter((entity) => listEntitiesFilter.every((filter) => passes(entity, filter)));
  if (entities.length > context.limits.resultRows)
    throw limitError(context.limits, 'resultRows', 'too many entities to list');
  const fields = [
    textField('entityId', entities, ({ entityId }) => entityId),
    textField('name', entities, ({ entityName }) => entityName),
    textField('description', entities, ({ description }) => description),
    createdField(entities),
    textField('arn', entities, entityArn),
  ];
  return { frames: [{ fields }] };
};

export const listComponentNames: QueryHandler = async (input, context) => {
  const { targets } = await select(validate(entityModel, input), context);
  const found = new Set(targets.flatMap(({ components }) => components.map(({ componentName }) => componentName)));
  return variableOptions([...found].map((name) => [name, name]));
};

export const listComponentTypes: QueryHandler = (_input, { twin, workspaceId }) => {
  const types = [...twin.workspace(workspaceId).componentTypes.values()];
  return variableOptions(types.map((type) => [type.componentTypeName ?? type.componentTypeId, type.componentTypeId]));
};

export const listWorkspaces: QueryHandler = (_input, { twin }) => {
  const workspaces = [...twin.workspaces.values()];
  const fields = [
    textField('arn', workspaces, ({ workspaceId }) => workspaceArn(workspaceId)),
    createdField(workspaces),
    textField('description', workspaces, ({ description }) => description),
    textField('workspaceId', workspaces, ({ workspaceId }) => workspaceId),
  ];
  return { frames: [{ fields }] };
};
