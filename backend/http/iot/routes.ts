import type { Route } from '../route';
import type { ServerServices } from '../services';
import { kinesisRoutes } from './kinesis-routes';
import { operatorRoutes } from './operator-routes';
import { publishRoute } from './publish-route';
import { topicRuleRoutes } from './rule-routes';

export function ingestRoutes({ ingest }: ServerServices): Route[] {
  return [
    ...topicRuleRoutes(ingest.rules),
    ...kinesisRoutes(ingest.streams),
    publishRoute(ingest.streams),
    ...operatorRoutes(ingest),
  ];
}
