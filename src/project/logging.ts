import { resolve } from 'node:path';
import { destination, type Logger, pino, stdTimeFunctions, symbols } from 'pino';
import { codeOf } from '../database/failures.js';
import { messageOf } from '../errors.js';
import type { AuditEvent } from '../guard/audit.js';
import type { Problems } from '../source/problems.js';
import type { Settings } from './settings.js';

/** A driver's error also carries the statement and the failing row, which must stay out of the log. */
const errorFields = (error: unknown) => ({
  message: messageOf(error),
  code: codeOf(error) || undefined,
  stack: error instanceof Error ? error.stack : undefined,
});

const FORMAT = { timestamp: stdTimeFunctions.isoTime, serializers: { err: errorFields } };

export const REQUEST_MESSAGE = 'request';

let unwritten = '';

function flush(): void {
  const text = unwritten;
  unwritten = '';
  if (text) process.stderr.write(text);
}

process.once('exit', flush);

/** The requests that end in one turn of the event loop share a write. Any other line is written at once. */
const standardError = {
  [symbols.needsMetadataGsym]: true,
  lastMsg: '',
  write(line: string) {
    const isFirst = unwritten === '';
    unwritten += line;
    if (this.lastMsg !== REQUEST_MESSAGE) flush();
    else if (isFirst) setImmediate(flush);
  },
};

export const loggerFor = ({ config }: Settings): Logger =>
  pino({ ...FORMAT, level: config.logLevel ?? 'info' }, standardError);

function sinkOf({ config: { audit = true, logLevel }, dir }: Settings, logger: Logger): (event: AuditEvent) => unknown {
  if (typeof audit === 'function') return audit;
  const stream =
    typeof audit === 'string'
      ? pino(FORMAT, destination({ dest: resolve(dir, audit), sync: true, mode: 0o600 }))
      : logger.child({}, { level: audit && logLevel !== 'silent' ? 'info' : 'silent' });
  return (event) => stream.info(event, 'audit');
}

/** An entry that can't be delivered goes to the log. Its request has had its effect, and is not failed for it. */
export function auditFor(settings: Settings, logger: Logger, problems: Problems): (event: AuditEvent) => void {
  try {
    const sink = sinkOf(settings, logger);
    return (event) =>
      void (async () => sink(event))().catch((err) => logger.error({ err, entry: event }, 'The audit stream failed'));
  } catch (error) {
    problems.error(`The audit file can't be opened: ${messageOf(error)}.`, settings.placeOf('audit'));
    return () => {};
  }
}
