import { isIP, Socket } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import pg, { type ClientConfig, type PoolClient } from 'pg';
import { messageOf } from '../../errors.js';
import { codeOf, DatabaseFailure, isNetworkError } from '../failures.js';
import { type PoolSettings, SILENCE_MS } from '../pool.js';
import type { Destination } from './url.js';

export type Client = PoolClient & { readonly socket: Socket };

/** The driver's connections to one server. */
export interface Clients {
  connect(): Promise<Client>;
  end(): Promise<void>;
}

const NO_TLS = /^The server does not support SSL/;

/** For each `target_session_attrs`, what must hold of the server. */
const SESSION_TESTS: Readonly<Record<string, string>> = {
  any: '',
  'prefer-standby': '',
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'not pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

/** The driver would read these in the process's time zone. */
function typeParsers() {
  const { builtins, getTypeParser } = pg.types;
  const parserOf = (oid: number) => getTypeParser(oid) as (text: string) => unknown;
  const arrays = { text: 1009, date: 1182, timestamp: 1115, timestamptz: 1185 };
  const inUtc = (text: string) => text.replace(/:\d\d:\d\d(\.\d+)?/g, '$&+00');
  const types = new pg.TypeOverrides();
  types.setTypeParser(builtins.DATE, (text) => text);
  types.setTypeParser(arrays.date, parserOf(arrays.text));
  types.setTypeParser(builtins.TIMESTAMP, (text) => parserOf(builtins.TIMESTAMPTZ)(inUtc(text)));
  types.setTypeParser(arrays.timestamp, (text) => parserOf(arrays.timestamptz)(inUtc(text)));
  return types;
}

/** The ways to connect, in the order in which to try them. */
function transportsTo({ host, keywords, tls: { mode, options } }: Destination): (ConnectionOptions | false)[] {
  const name = keywords.host || host;
  const secure: ConnectionOptions = {
    ...options,
    servername: isIP(name) ? undefined : name,
    checkServerIdentity: (_host, certificate) =>
      mode === 'verify-full' ? checkServerIdentity(name, certificate) : undefined,
  };
  if (mode === 'allow') return [false, secure];
  if (mode === 'prefer') return [secure, false];
  return [mode !== 'disable' && secure];
}

/** The server's host rules refuse this transport, or the handshake failed. */
const isTransportRefused = (error: unknown) =>
  error instanceof pg.DatabaseError
    ? error.code === '28000' || (error.code === '08P01' && /SSL/.test(error.message))
    : NO_TLS.test(messageOf(error)) || (codeOf(error) !== '' && !isNetworkError(error));

/** The driver binds where it can, but would otherwise go on without. */
function insistOnChannelBinding({ connection }: pg.Client): void {
  let isBound = false;
  const refuse = () => connection.stream.destroy(new Error('the server did not authenticate with channel binding'));
  connection.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
  connection.on('authenticationSASL', ({ mechanisms }) => mechanisms.includes('SCRAM-SHA-256-PLUS') || refuse());
  connection.on('authenticationSASLFinal', () => {
    isBound = true;
  });
  connection.on('authenticationOk', () => {
    if (isBound) return;
    // The rest of the greeting may be in the same packet.
    connection.removeAllListeners('readyForQuery');
    refuse();
  });
}

function configOf({ host, port, keywords }: Destination, settings: PoolSettings): ClientConfig {
  const extras = {
    enableChannelBinding: keywords.channel_binding !== 'disable',
    sslnegotiation: keywords.sslnegotiation,
  };
  return {
    host,
    port,
    user: keywords.user,
    password: keywords.password,
    database: keywords.dbname,
    options: keywords.options,
    application_name: keywords.application_name ?? keywords.fallback_application_name ?? 'rowgate',
    lock_timeout: Number(keywords.lock_timeout) || undefined,
    idle_in_transaction_session_timeout: Number(keywords.idle_in_transaction_session_timeout) || undefined,
    query_timeout: settings.statementMs + SILENCE_MS,
    keepAlive: true,
    pipeline: true,
    types: typeParsers(),
    ...(extras as ClientConfig),
  };
}

export function clientsOf(destination: Destination, settings: PoolSettings): Clients {
  const { channel_binding: binding, target_session_attrs: target = 'any' } = destination.keywords;
  const sessionTest = Object.hasOwn(SESSION_TESTS, target) ? SESSION_TESTS[target] : undefined;
  if (sessionTest === undefined) throw new Error(`"target_session_attrs" can't be "${target}"`);
  const config = configOf(destination, settings);
  /** The one that last worked is first, so that not every connection takes two tries. */
  const transports = transportsTo(destination);

  class SocketClient extends pg.Client {
    readonly socket: Socket;

    constructor() {
      const socket = new Socket();
      super({ ...config, ssl: transports[0], stream: () => socket });
      this.socket = socket;
      // An unheard error event would end the process. The statement in flight reports the loss, and the pool reconnects.
      this.on('error', () => {});
      if (binding === 'require') insistOnChannelBinding(this);
    }
  }
  const pool = new pg.Pool({
    Client: SocketClient,
    max: settings.size,
    connectionTimeoutMillis: settings.waitMs,
    async onConnect(client) {
      if (sessionTest && !(await client.query(`select where ${sessionTest}`)).rowCount)
        throw new DatabaseFailure('unavailable', new Error(`the server is not "${target}", as its URL asks`));
    },
  });
  pool.on('error', () => {});

  async function connect(earlier?: unknown): Promise<Client> {
    const [tried] = transports;
    try {
      return (await pool.connect()) as Client;
    } catch (error) {
      if (transports.length === 1 || !isTransportRefused(error)) throw error;
      if (transports[0] === tried) transports.reverse();
      if (!earlier) return connect(error);
      throw NO_TLS.test(messageOf(earlier)) ? error : earlier;
    }
  }
  return { connect, end: () => pool.end() };
}
