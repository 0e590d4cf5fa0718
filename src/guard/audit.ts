import { GraphQLError } from 'graphql';
import type { Transaction } from '../database/connection.js';
import { RowgateError } from '../errors.js';
import type { Session } from './session.js';

/** One entry of the audit stream. It holds keys, but no other stored value and no token. */
export interface AuditEvent {
  readonly event: 'denial' | 'write' | 'privilege';
  /** Missing outside a gateway. */
  readonly requestId?: string;
  readonly subject?: string;
  readonly roles: readonly string[];
  /** A right on rows, or a named right. */
  readonly right?: string;
  readonly type?: string;
  readonly field?: string;
  /** For each row, the values of its key fields. */
  readonly keys?: readonly (readonly unknown[])[];
  /** Of a denial: the error that the caller got. */
  readonly code?: string;
  /** Of a write. `unknown` where the connection broke during the commit. */
  readonly outcome?: 'committed' | 'unknown';
  /** Set where no rights were checked. */
  readonly privilege?: 'session' | 'code';
}

type Facts = Omit<AuditEvent, 'requestId' | 'subject' | 'roles'>;

export function audit({ setup, visit, claims: { sub }, roles }: Session, facts: Facts): void {
  setup.audit({ ...facts, requestId: visit.requestId, subject: sub === undefined ? undefined : String(sub), roles });
}

/** Once the outermost transaction commits. A write that is undone leaves no entry. */
export function auditWrite(session: Session, facts: Omit<Facts, 'event'>): void {
  (session.connection as Transaction).afterCommit((outcome) => audit(session, { event: 'write', ...facts, outcome }));
}

/** A hidden row gives the same errors as a missing one, so those count too. */
export const DENIALS = ['ACCESS_DENIED', 'NOT_FOUND', 'REFERENCE_NOT_FOUND'];
const audited = new WeakSet<RowgateError>();

/** Passes over any other error, and one that it has seen. */
export function auditDenial(session: Session, thrown: unknown): void {
  const error = (thrown instanceof GraphQLError && thrown.originalError) || thrown;
  if (!(error instanceof RowgateError) || !DENIALS.includes(error.code) || audited.has(error)) return;
  audited.add(error);
  const { right, type, field } = error.extensions as Partial<Record<string, string>>;
  audit(session, { event: 'denial', code: error.code, right, type, field, ...error.unshown });
}
