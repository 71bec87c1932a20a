import { useCallback, useEffect, useRef, useState } from 'react';
import type { Lookups } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';
import { hashOf, hasQuery, viewOf, type View } from './url-state';
import { viewOfChart } from './views';

interface Views {
  /** What the editor shows. */
  readonly view: View;
  /** What was last run; a new object for each run. */
  readonly ran: View;
  readonly change: (changes: Partial<View>) => void;
  readonly run: (changes?: Partial<View>) => void;
}

/** Each run that changes the view is a step in the browser's history. */
export function useView(dataSource: DataSource): Views {
  const [view, setView] = useState(() => viewOf(location.hash));
  const [ran, setRan] = useState(view);
  // An editor changes its query and runs it within one event, before any render.
  const latest = useRef(view);

  const change = useCallback((changes?: Partial<View>) => {
    latest.current = { ...latest.current, ...changes };
    setView(latest.current);
  }, []);

  const run = useCallback(
    (changes?: Partial<View>) => {
      change(changes);
      setRan(latest.current);
      const hash = hashOf(latest.current);
      if (hash !== hashOf(viewOf(location.hash))) history.pushState(null, '', hash);
    },
    [change],
  );

  useEffect(() => {
    const follow = (): void => run(viewOf(location.hash));
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, [run]);

  // A page that was opened without a query shows a chart, unless the user has been quicker.
  useEffect(() => {
    if (hasQuery(location.hash)) return;
    const opened = latest.current;
    const show = ({ chart }: Lookups['first-chart']['reply']): void => {
      if (!chart || latest.current !== opened || hasQuery(location.hash)) return;
      const first = viewOfChart(chart, opened, false);
      history.replaceState(null, '', hashOf(first));
      run(first);
    };
    // The page works without it, and the tree tells of a server that cannot answer.
    if (dataSource.defaultWorkspaceId) dataSource.lookup('first-chart', {}).then(show, () => undefined);
  }, [dataSource, run]);

  return { view, ran, change, run };
}
