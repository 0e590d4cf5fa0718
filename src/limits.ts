/** What one request may ask for. Past a limit it gets `LIMIT_EXCEEDED`. */
export const DEFAULT_LIMITS = {
  /** Bytes in the HTTP body. */
  bodyBytes: 4_000_000,
  /** Tokens in the GraphQL text. */
  tokens: 10_000,
  /** Levels of nested fields. */
  depth: 15,
  aliases: 100,
  /** Selected fields, with every fragment spread out. */
  cost: 2000,
  /** Levels of nested objects in one `where` or `orderBy`. */
  filterDepth: 10,
  /** Conditions in one `where`. */
  filterSize: 200,
  /** Elements of one list in the arguments, and rows of one write. */
  listLength: 10_000,
  /** The largest `first` or `last`. */
  pageSize: 1000,
  /** Rows in the whole answer. */
  rows: 50_000,
  /** Milliseconds for one SQL statement. */
  statementMs: 10_000,
  /** Open subscriptions of one gateway. */
  streams: 10_000,
  /** Those of one caller, and the operations in progress on one WebSocket. */
  streamsPerCaller: 100,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;
