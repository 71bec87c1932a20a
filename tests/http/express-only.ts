import express from 'express';
import { Registry } from 'prom-client';
import { Access } from '../../backend/http/access';
import { createApp } from '../../backend/http/app';
import { createExchange } from '../../backend/http/exchange';
import { listen } from '../../backend/http/listener';
import { Tokens } from '../../backend/http/tokens';

/** Serves the routes of a server on a second port, where Express routes the calls by X-Amz-Target too. */
export function listenThroughExpress({ routes, services }, tokens = {}) {
  const parts = { ...services, metrics: new Registry() };
  const exchange = createExchange(parts, new Access(new Tokens(tokens), parts));
  const byTarget = new Map(routes.filter(({ target }) => target).map((route) => [route.target, route]));
  const app = express().disable('x-powered-by').set('query parser', false);
  app.post('/', (request, response, next) => {
    const target = request.get('x-amz-target') ?? '';
    const route = byTarget.get(target) ?? byTarget.get(`${target.split('.')[0]}.*`);
    return route ? exchange(route, request, response) : next();
  });
  const byPath = routes.filter(({ target }) => !target);
  app.use(createApp(byPath, exchange));
  return listen(app, { host: '127.0.0.1', port: 0 });
}
