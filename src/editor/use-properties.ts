import { getTemplateSrv } from '@grafana/runtime';
import type { PropertyItem } from '../../backend/contract/lookups';
import { fanOut, resolverOf } from '../data-source/references';
import { listOf, selectsAnything } from '../data-source/saved-query';
import type { PartProps } from './part';
import { scopeOf } from './selection-editor';
import { useLookup } from './use-lookup';

const MOST_PROPERTIES = 1000;

/** The time-series properties that a query reads, or none while they are not all known. */
export function useProperties({ dataSource, query }: PartProps): readonly PropertyItem[] {
  const parameters = { ...scopeOf(query), timeSeries: true, limit: MOST_PROPERTIES };
  const { reply } = useLookup(dataSource, 'properties', selectsAnything(query) ? parameters : undefined);
  if (!reply || reply.more) return [];
  const names = listOf(query.properties).flatMap((name) => fanOut(name, resolverOf(getTemplateSrv())));
  return reply.items.filter(({ propertyName }) => names.length === 0 || names.includes(propertyName));
}
