import { useCallback, useEffect, useRef, useState } from 'react';
import { hashOf, viewOf, type View } from './url-state';

interface Views {
  /** What the editor shows. */
  readonly view: View;
  /** What was last run; a new object for each run. */
  readonly ran: View;
  readonly change: (changes: Partial<View>) => void;
  readonly run: (changes?: Partial<View>) => void;
}

/** Each run that changes the view is a step in the browser's history. */
export function useView(): Views {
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

  return { view, ran, change, run };
}
