import { getTemplateSrv, toDataQueryError } from '@grafana/runtime';
import { useEffect, useState } from 'react';
import type { LookupName, Lookups } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';

/** Neither member is set while the answer is on its way. */
export interface Answer<Reply> {
  readonly reply?: Reply;
  readonly error?: string;
}

/**
 * The answer to a look-up, asked again when its parameters or their variables change. Without parameters nothing is asked.
 * A new `occasion` asks again too, and the last answer stays meanwhile.
 */
export function useLookup<Name extends LookupName>(
  dataSource: DataSource,
  name: Name,
  parameters: Lookups[Name]['parameters'] | undefined,
  occasion?: object,
): Answer<Lookups[Name]['reply']> {
  const asked = parameters && JSON.stringify(parameters);
  const variableValues = getTemplateSrv().replace(asked);
  const [answer, setAnswer] = useState<Answer<Lookups[Name]['reply']> & { readonly asked?: string }>({});

  useEffect(() => {
    if (asked === undefined) return undefined;
    let wanted = true;
    dataSource.lookup(name, JSON.parse(asked) as Lookups[Name]['parameters']).then(
      (reply) => wanted && setAnswer({ asked, reply }),
      (error) => wanted && setAnswer({ asked, error: toDataQueryError(error).message }),
    );
    return () => {
      wanted = false;
    };
  }, [dataSource, name, asked, variableValues, occasion]);

  return answer.asked === asked ? answer : {};
}
