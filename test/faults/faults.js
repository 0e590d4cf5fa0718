// Deliberate faults. Each replaces `text`, which occurs once in `file`, and the law that it names must then fail.

/** `tests` is a pattern for the names of a law's tests in `file`. */
const law = (file, tests) => ({ file: `test/laws/${file}.test.js`, tests });

const HIDDEN_READS = law('reading', 'law 1');
const MARKS = law('reading', '_can');
const HIDDEN_WRITES = law('writing', 'law 1');
const APPROACHES = law('approaches', 'law 1');
const ALL_MODE = law('all-mode', 'law 2');
const ROLES_ADD_UP = law('roles', 'law 3');
const DOUBT = law('roles', 'law 4');
const VERDICTS = law('writing', 'law 5');
const VOUCHING = law('vouching', 'law 6');
const LIVE_QUERIES = law('live', 'law 1');
const SIMULTANEOUS = law('concurrency', 'simultaneous');

const through = (door, { file, tests }) => ({ file, tests: `${door}.*${tests}` });

const READING = [
  {
    name: 'internal read rules count for the API',
    file: 'src/policy/read-rules.ts',
    text: '.map((cell) => covering(cell, rules, audience))',
    replacement: ".map((cell) => covering(cell, rules, 'server'))",
    law: HIDDEN_READS,
  },
  {
    name: "an allow list that names a part's field opens all the part's fields",
    file: 'src/policy/read-rules.ts',
    text: 'cell === cell.table.owner ? undefined : [];',
    replacement: 'cell === cell.table.owner ? undefined : undefined;',
    law: MARKS,
  },
  {
    name: 'mandatory roles bind no read',
    file: 'src/policy/policy.ts',
    text: 'mandatory.map((role) => needs(role).flat()),',
    replacement: '[],',
    law: HIDDEN_READS,
  },
  {
    name: 'a filter tests a hidden cell',
    file: 'src/guard/reading/compile-filter.ts',
    text: 'return and(readable, present, comparison(row, filter));',
    replacement: 'return and(present, comparison(row, filter));',
    law: HIDDEN_READS,
  },
  {
    name: 'orders and totals use a hidden cell',
    file: 'src/guard/reading/cells.ts',
    text: 'const shown = and(readable, isPresent(row, cell));',
    replacement: 'const shown = isPresent(row, cell);',
    law: HIDDEN_READS,
  },
  {
    name: 'a long walk that finds too few rows gives them as the page',
    file: 'src/guard/reading/rows.ts',
    text: 'sift: rowsToFetch(page)',
    replacement: 'sift: 0',
    law: APPROACHES,
  },
  {
    name: 'a link is looked up without its own tests',
    file: 'src/guard/sql/compile-links.ts',
    text: "all([set.where, compare('=', inner, outer)])",
    replacement: "compare('=', inner, outer)",
    law: APPROACHES,
  },
  {
    name: 'ALL refuses everything restricted, in the API',
    file: 'src/guard/reading/row-set.ts',
    text: 'this.requirements.push({ broken, touched: view.touched });',
    replacement: 'this.requirements.push({ broken: true, touched: view.touched });',
    law: through('API', law('all-mode', 'nothing forbidden')),
  },
  {
    name: 'ALL refuses everything restricted, in context.db',
    file: 'src/guard/rewriting/guarded-select.ts',
    text: 'if (!whole || ',
    replacement: 'if (restricted || !whole || ',
    law: through('context.db', law('all-mode', 'nothing forbidden')),
  },
  {
    name: 'ALL gives null for a hidden cell',
    file: 'src/guard/reading/projection.ts',
    text: 'const refused = isStrict && hidden.find(',
    replacement: 'const refused = false && hidden.find(',
    law: ALL_MODE,
  },
  {
    name: 'roles are joined by AND',
    file: 'src/policy/policy.ts',
    text: 'anyOf(granting, (rules) => this.holds(rules));',
    replacement: '(granting.length > 0 && allOf(granting, (rules) => this.holds(rules)));',
    law: ROLES_ADD_UP,
  },
  {
    name: 'a rule whose parameter is missing grants',
    file: 'src/guard/sql/guarded-row.ts',
    text: "if (condition.kind === 'unset') throw condition.error;",
    replacement: "if (condition.kind === 'unset') return true;",
    law: DOUBT,
  },
  {
    name: 'an odd value is taken as SQL takes it',
    file: 'src/guard/sql/doubt.ts',
    text: '?? leaning(condition, true)',
    replacement: '?? condition',
    law: law('values', 'law 4'),
  },
];

const WRITE_RULES = [
  {
    name: 'composite references are unchecked on write',
    file: 'src/guard/writing/references.ts',
    text: 'table.fields.filter(isReferringField)',
    replacement: "table.fields.filter(({ kind }) => kind === 'reference')",
    law: VERDICTS,
  },
  {
    name: 'the reference right ignores its condition',
    file: 'src/policy/policy.ts',
    text: 'granting.length > 0 && this.combine(granting, walls)',
    replacement: 'granting.length > 0 && this.combine([[]], walls)',
    law: VERDICTS,
  },
  {
    name: 'the rules of a field are skipped beside a plain rule',
    file: 'src/policy/write-rules.ts',
    text: 'return !isInternal && (opensAll || binding.some(({ fields }) => fields)) ? [binding] : [];',
    replacement:
      'return !isInternal && (opensAll || binding.some(({ fields }) => fields)) ? [binding.filter(({ fields }) => !opensAll || !fields)] : [];',
    law: VERDICTS,
  },
  {
    name: "one role's rows get another role's fields",
    file: 'src/policy/write-rules.ts',
    text: '.filter(({ fields }) => !fields || names.some((name) => fields.includes(name)));',
    replacement: '.filter(({ fields }) => (fields ? names.some((name) => fields.includes(name)) : !field));',
    law: VERDICTS,
  },
  {
    name: 'any two roles share before and after',
    file: 'src/policy/write-rules.ts',
    text: 'return rules.length === 1 && rules.every(isPlain);',
    replacement: 'return true;',
    law: VERDICTS,
  },
  {
    name: 'a field that only an internal rule names is open to the API',
    file: 'src/policy/write-rules.ts',
    text: 'naming(all, name).length > 0 && naming(counted, name).length === 0',
    replacement: 'false',
    law: MARKS,
  },
  {
    name: 'OLD reads the new row',
    file: 'src/guard/sql/guarded-row.ts',
    text: 'compiler.sources.set(subject.old, stored);',
    replacement: 'compiler.sources.set(subject.old, written.row);',
    law: VERDICTS,
  },
  {
    name: 'what a trigger fills in is not judged',
    file: 'src/guard/writing/in-steps.ts',
    text: 'if (outcomes.every(isAsExpected)) {',
    replacement: 'if (!denials.some(Boolean) || outcomes.every(isAsExpected)) {',
    law: VERDICTS,
  },
  {
    name: 'a constraint error comes before a denial',
    file: 'src/guard/writing/in-steps.ts',
    text: 'throw (!isTransient(error) && denials.find(Boolean)) || error;',
    replacement: 'throw error;',
    law: VERDICTS,
  },
  {
    name: "removing a part's row changes none of its fields",
    file: 'src/guard/writing/changed-fields.ts',
    text: 'return (!given || isReplaced === true) && holdsValue(field, old);',
    replacement: 'return false;',
    law: VERDICTS,
  },
  {
    name: 'an update may give a cell that the writer cannot read',
    file: 'src/guard/writing/judge-stored.ts',
    text: 'const field = hidden.length > 0 && ',
    replacement: 'const field = false && ',
    law: VERDICTS,
  },
  {
    name: 'an error tells a hidden row from a missing one',
    file: 'src/guard/writing/judge-stored.ts',
    text: "return exists && this.writing.mode === 'ALL'",
    replacement: 'return exists',
    law: HIDDEN_WRITES,
  },
];

const WRITE_PATH = [
  {
    name: 'a write vouches for itself through a view, or any other read',
    file: 'src/guard/writing/in-steps.ts',
    text: 'if (isAsExpected(each)) refuse(denials[index]);',
    replacement: `if (isAsExpected(each) && denials[index])
      refuse(await judgeWritten({ ...writing, session: session.on(savepoint ?? session.connection) }, each, each.rows, true));`,
    law: VOUCHING,
  },
  {
    name: 'a write vouches for itself through its parts',
    file: 'src/language/own-row.ts',
    text: 'return { parts: this.parts, unclear, dots,',
    replacement:
      'for (const source of selectsIn(condition).flatMap(({ from }) => tablesIn(from))) if (this.isPart(source.table) && !unclear.has(source)) this.parts.add(source);\n    return { parts: this.parts, unclear, dots,',
    law: VOUCHING,
  },
  {
    name: "a loose read of a part's table sees only the new parts",
    file: 'src/guard/sql/guarded-row.ts',
    text: '[[], ...[withNewParts, withoutMoved]',
    replacement: '[withNewParts, ...[withoutMoved]',
    law: VOUCHING,
  },
  {
    name: 'rows are judged without being locked',
    file: 'src/guard/writing/statements.ts',
    text: 'if (!lock || keys.length === 0) return;',
    replacement: 'return;',
    law: SIMULTANEOUS,
    needsPostgres: true,
  },
  {
    name: 'the one-statement write checks no reference',
    file: 'src/guard/writing/at-once.ts',
    text: '...shape.given.map((field) => isReferable(scope, rows, field)),',
    replacement: '',
    law: VERDICTS,
    needsPostgres: true,
  },
];

const RELATIONS = [
  {
    name: 'a relation arrives at a row by its hidden unique key',
    file: 'src/guard/reading/link.ts',
    text: ': pairs.map(({ to }) => to);',
    replacement: ': [];',
    law: law('relations', 'law 1'),
  },
  {
    name: 'a relation goes through hidden links',
    file: 'src/guard/reading/listed.ts',
    text: 'view.mayReach(link, first), view.mayLeave(link, second)',
    replacement: 'true',
    law: law('relations', 'law 1'),
  },
  {
    name: 'a relation by columns shows a hidden shared column',
    file: 'src/policy/read-rules.ts',
    text: 'fieldsOver(whole.table, columnsOf(whole))',
    replacement: '[whole]',
    law: MARKS,
  },
  {
    name: 'a relation by columns is moved unchecked by a shared column',
    file: 'src/guard/writing/references.ts',
    text: 'isSetBy(row.given, field)',
    replacement: 'ownColumnsOf(field).some(({ name }) => row.given.has(name))',
    law: VERDICTS,
  },
];

const LIVE = [
  {
    name: 'a live query sends every reading',
    file: 'src/live/stream.ts',
    text: 'this.takenDigest = pending.digest;',
    replacement: 'this.takenDigest = undefined;',
    law: LIVE_QUERIES,
  },
  {
    name: 'a live query is shared by all who send its text',
    file: 'src/server/subscriptions.ts',
    text: '[this.credentials, wantsPrivilege,',
    replacement: '[wantsPrivilege,',
    law: LIVE_QUERIES,
  },
  {
    name: 'live queries share a statement whatever its values',
    file: 'src/live/shared-reads.ts',
    text: 'JSON.stringify(call.values) + ',
    replacement: "'' + ",
    law: LIVE_QUERIES,
  },
];

export const FAULTS = [...READING, ...RELATIONS, ...WRITE_RULES, ...WRITE_PATH, ...LIVE];
