import type { QueryHandler } from './context';

export const sqlQuery: QueryHandler = () => Promise.reject(new Error('the sql query type is not built yet'));
