import type { TwinMakerQueryType } from '../../contract/query';
import type { QueryHandler } from '../shared/context';
import { componentHistory, entityHistory, getAlarms } from './history';
import { getEntity, listComponentNames, listComponentTypes, listEntitiesQuery, listWorkspaces } from './model';
import { getPropertyValue } from './property-value';

/** Saved queries of Grafana's TwinMaker data source, answered in frames of the shape that it gives. */
export const twinMakerQueries: Readonly<Record<TwinMakerQueryType, QueryHandler>> = {
  EntityHistory: entityHistory,
  ComponentHistory: componentHistory,
  GetAlarms: getAlarms,
  GetPropertyValue: getPropertyValue,
  GetEntity: getEntity,
  ListEntities: listEntitiesQuery,
  ListComponentTypes: listComponentTypes,
  ListComponentNames: listComponentNames,
  ListWorkspace: listWorkspaces,
};
