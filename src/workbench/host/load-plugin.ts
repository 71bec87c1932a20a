import * as emotion from '@emotion/css';
import * as data from '@grafana/data';
import * as runtime from '@grafana/runtime';
import * as ui from '@grafana/ui';
import React from 'react';
import * as rxjs from 'rxjs';
import type * as pluginModule from '../../module';

export type Plugin = (typeof pluginModule)['plugin'];

const supplied = new Map<string, unknown>([
  ['@emotion/css', emotion],
  ['@grafana/data', data],
  ['@grafana/runtime', runtime],
  ['@grafana/ui', ui],
  ['react', React],
  ['rxjs', rxjs],
]);

/** Runs the built AMD module, the very file that Grafana loads, and hands it Grafana's packages. */
export function loadPlugin(src: string): Promise<Plugin> {
  return new Promise((resolve, reject) => {
    const define = (names: readonly string[], factory: (...modules: unknown[]) => typeof pluginModule): void => {
      Reflect.deleteProperty(window, 'define');
      resolve(factory(...names.map((name) => supplied.get(name))).plugin);
    };
    Object.assign(window, { define });
    // Once the module has defined itself, its `load` event comes too late to reject.
    const fail = (): void => reject(new Error(`The plugin at ${src} did not load.`));
    document.head.append(Object.assign(document.createElement('script'), { src, onload: fail, onerror: fail }));
  });
}
