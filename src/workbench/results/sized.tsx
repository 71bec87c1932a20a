import { css } from '@emotion/css';
import React, { useLayoutEffect, useRef, useState, type ReactElement, type ReactNode } from 'react';

export interface Size {
  readonly width: number;
  readonly height: number;
}

const outer = css({ position: 'relative', flexGrow: 1, minHeight: 120 });
const inner = css({ position: 'absolute', inset: 0, overflow: 'hidden' });

/** Fills the room that is left, and tells its child how much that is: Grafana's visualisations need pixels. */
export function Sized({ children }: { readonly children: (size: Size) => ReactNode }): ReactElement {
  const box = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Size>();
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry) setSize({ width: Math.floor(entry.contentRect.width), height: Math.floor(entry.contentRect.height) });
    });
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={box} className={outer}>
      <div className={inner}>{size && children(size)}</div>
    </div>
  );
}
