import { statusOf, type ErrorBody } from '../../contract/error';
import { Reply, type Protocol } from '../route';

/** Twinscope's own routes. */
export const api: Protocol = {
  contentType: 'application/json; charset=utf-8',
  failure(error) {
    const body: ErrorBody = { kind: error.kind, message: error.message, position: error.position };
    const challenge = error.kind === 'unauthenticated' ? { 'www-authenticate': 'Bearer' } : undefined;
    return new Reply(JSON.stringify(body), challenge, statusOf(error));
  },
};
