import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';

export const Empty = ({ title, children }: { title: string; children?: ReactNode }) => (
  <div className="empty">
    <strong>{title}</strong>
    <p>{children}</p>
  </div>
);

export const Notice = ({ tone, children }: { tone: 'error' | 'warning' | 'success'; children: ReactNode }) => (
  <div className={`notice ${tone}`} role={tone === 'error' ? 'alert' : 'status'}>
    {children}
  </div>
);

/** A request's result, or else its error, or that it is on its way. */
export function Loaded<T>({ query, children }: { query: UseQueryResult<T>; children(data: T): ReactNode }) {
  if (query.error) {
    return (
      <Notice tone="error">
        <span>{query.error.message}</span>
        <button type="button" onClick={() => query.refetch()}>
          Try again
        </button>
      </Notice>
    );
  }
  if (query.data !== undefined) return children(query.data);
  return (
    <div className="loading" role="status">
      Loading…
    </div>
  );
}
