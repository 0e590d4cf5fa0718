import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Database } from '../database/connection.js';
import type { Journal } from '../guard/writing/journal.js';
import { tryParseJson } from '../model/json.js';
import { TableSet } from './table-set.js';
import { Throttle } from './throttle.js';

const CHANNEL = 'rowgate';
/** PostgreSQL refuses a longer payload. */
const PAYLOAD_BYTES = 7999;
const NOTICE_PAUSE_MS = 20;

/** Without `tables`, any may have changed. */
const noticeSchema = z.object({ from: z.string(), tables: z.array(z.string()).optional() });

/** Tells this process, and on PostgreSQL every other, which tables have been written. It passes on no value and no key. */
export class Changes {
  private readonly id = randomUUID();
  private onChange: ((tables: TableSet) => void) | undefined;
  private readonly notices = new Throttle(NOTICE_PAUSE_MS, (tables) => this.notify(tables));

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  announce({ tables, hasUncheckedWrites }: Journal): void {
    if (tables.size === 0 && !hasUncheckedWrites) return;
    const written = new TableSet().addTables(hasUncheckedWrites ? undefined : tables);
    this.onChange?.(written);
    if (this.database.dialect.name === 'postgres') this.notices.add(written);
  }

  listen(onChange: (tables: TableSet) => void): void {
    this.onChange = onChange;
    this.database.listen(CHANNEL, {
      onPayload: (payload) => this.hear(payload),
      onState: (err) => {
        if (err) this.logger.warn({ err }, "Other gateways' writes reach live queries only at the interval");
        // Some may have been missed meanwhile.
        else onChange(TableSet.unknown());
      },
    });
  }

  /** Once all that was announced has been sent. */
  settled(): Promise<void> {
    return this.notices.settled();
  }

  private hear(payload: string): void {
    const { from, tables } = noticeSchema.safeParse(tryParseJson(payload)).data ?? {};
    if (from === this.id) return;
    const written = tables ? new TableSet() : TableSet.unknown();
    for (const name of tables ?? []) written.names.add(name);
    this.onChange?.(written);
  }

  /** After the commit, since transactions that notify commit one at a time. The interval makes up for one that is lost. */
  private async notify({ isUnknown, names }: TableSet): Promise<void> {
    const named = JSON.stringify({ from: this.id, tables: [...names] });
    const payload = isUnknown || Buffer.byteLength(named) > PAYLOAD_BYTES ? JSON.stringify({ from: this.id }) : named;
    await this.database
      .query({ text: 'select pg_notify($1, $2)', values: [CHANNEL, payload] })
      .catch((err) => this.logger.warn({ err }, 'Other gateways were not told of a write'));
  }
}
