import { messageOf, TwinscopeError } from '../contract/error';
import type { Json } from '../contract/json';
import { validate } from '../contract/schema';
import type { StoredComponent } from './component';
import { isComposite, specOf, type StoredEntity } from './entity';
import { isImplemented, type TypeRecord, type ResolvedType } from './inheritance';
import type { ComponentType, Property } from './model';
import { member, namedOf, properties as propertiesSchema } from './specs';
import type { CompositeSpec, EntitySpec, Named, PropertySpec, TypeSpec } from './specs';

/** What a type's `schemaInitializer` function is asked: about the type itself, or about one new component. */
export interface SchemaRequest {
  readonly workspaceId: string;
  readonly type: ComponentType;
  readonly entityId?: string;
  readonly componentName?: string;
  readonly properties: readonly Property[];
}

/** Gives the `properties` of the connector's reply, unchecked, or undefined where no connector is bound. */
export type SchemaInitializer = (request: SchemaRequest) => Promise<Json | undefined>;

/** With no stated scope, it runs for the type if defaults give it all that it needs, and else for each component. */
export function initializerScope({
  functions,
  propertyDefinitions,
}: ComponentType): 'ENTITY' | 'WORKSPACE' | undefined {
  const initializer = functions.get('schemaInitializer');
  if (!initializer || !isImplemented(initializer)) return undefined;
  const needed =
    initializer.requiredProperties ??
    [...propertyDefinitions].filter(([, it]) => it.isRequiredInEntity || it.isExternalId).map(([name]) => name);
  const hasDefaults = needed.every((name) => propertyDefinitions.get(name)?.defaultValue);
  return initializer.scope ?? (hasDefaults ? 'WORKSPACE' : 'ENTITY');
}

async function ask(initialize: SchemaInitializer, request: SchemaRequest): Promise<Named<PropertySpec> | undefined> {
  const reply = await initialize(request);
  try {
    return reply === undefined ? undefined : validate(propertiesSchema, reply);
  } catch (error) {
    const whose = `the schemaInitializer of "${request.type.componentTypeId}"`;
    throw new TwinscopeError('connectorFailure', `${whose} gave faulty properties: ${messageOf(error)}`);
  }
}

/** The type's record with the properties that its connector adds, or undefined where none is bound. */
export async function initializeType(
  initialize: SchemaInitializer,
  workspaceId: string,
  type: ResolvedType,
): Promise<TypeRecord | undefined> {
  const properties = [...type.propertyDefinitions].map(([propertyName, definition]) => {
    return { propertyName, definition, value: definition.defaultValue };
  });
  const reply = await ask(initialize, { workspaceId, type, properties });
  if (!reply) return undefined;
  const { spec } = type.record;
  const imported = Object.entries(reply)
    .filter(([name]) => !type.propertyDefinitions.has(name))
    .map(([name, { definition, value }]) => [name, { defaultValue: value, ...definition, isImported: true }] as const);
  const propertyDefinitions = namedOf([...Object.entries(spec.propertyDefinitions ?? {}), ...imported]);
  return { ...type.record, spec: { ...spec, propertyDefinitions }, isSchemaInitialized: true };
}

/** The components whose connector has not been asked about them yet. */
export function uninitializedComponents(entity: StoredEntity, before: StoredEntity | undefined): StoredComponent[] {
  return entity.components.filter(
    ({ componentName, type }) =>
      initializerScope(type) === 'ENTITY' &&
      !before?.components.some(
        (old) => old.componentName === componentName && old.type.componentTypeId === type.componentTypeId,
      ),
  );
}

function withProperties(
  spec: EntitySpec,
  path: string,
  change: (properties: Map<string, PropertySpec>) => void,
): EntitySpec {
  const group = isComposite(path) ? 'compositeComponents' : 'components';
  const component = member<CompositeSpec>(spec[group], path);
  const properties = new Map(Object.entries(component?.properties ?? {}));
  change(properties);
  return { ...spec, [group]: { ...spec[group], [path]: { ...component, properties: namedOf(properties) } } };
}

/** The entity's spec with the properties that connectors add to the given components. */
export async function initializeComponents(
  initialize: SchemaInitializer,
  entity: StoredEntity,
  components: readonly StoredComponent[],
): Promise<EntitySpec> {
  const { workspaceId, entityId } = entity;
  let spec = specOf(entity);
  for (const component of components) {
    const { componentName, type } = component;
    const reply = await ask(initialize, {
      workspaceId,
      type,
      entityId,
      componentName,
      properties: component.properties(),
    });
    spec = withProperties(spec, componentName, (properties) => {
      for (const [name, { definition, value }] of Object.entries(reply ?? {})) {
        const known = component.property(name);
        if (!known) properties.set(name, { definition: { ...definition, isImported: true }, value });
        else if (value && !known.value) properties.set(name, { ...properties.get(name), value });
      }
    });
  }
  return spec;
}

/** A type's spec as its author wrote it. */
export function withoutImported(spec: TypeSpec): TypeSpec {
  const written = Object.entries(spec.propertyDefinitions ?? {}).filter(([, { isImported }]) => !isImported);
  return spec.propertyDefinitions ? { ...spec, propertyDefinitions: namedOf(written) } : spec;
}

/** An entity's new spec, in which components that stay keep the properties that connectors gave them. */
export function keepImported(spec: EntitySpec, before: StoredEntity): EntitySpec {
  for (const component of before.components.filter(({ type }) => initializerScope(type) === 'ENTITY')) {
    const [top = ''] = component.componentName.split('/');
    const topType = before.components.find(({ componentName }) => componentName === top)?.type;
    if (member(spec.components, top)?.componentTypeId !== topType?.componentTypeId) continue;
    spec = withProperties(spec, component.componentName, (properties) => {
      for (const [name, property] of Object.entries(component.toSpec().properties ?? {})) {
        if (property.definition?.isImported) properties.set(name, { ...property, ...properties.get(name) });
      }
    });
  }
  return spec;
}
