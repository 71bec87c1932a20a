/** Resolves references to the given variables. The browser tests do the same with Grafana's own code. */
export function resolving(variables) {
  return (reference) => {
    const [, name, format] = /(\w+)(?::(\w+))?/.exec(reference);
    if (!Object.hasOwn(variables, name)) return undefined;
    const values = [variables[name]].flat();
    return format === 'csv' ? { values: [values.join(',')], formatted: true } : { values };
  };
}
