// Times a template as large as the largest in 1C configurations: its first use, and its later ones.
import { cpus } from 'node:os';
import type { ParameterValues } from '../src/language/evaluate.js';
import { loadRoles } from '../src/language/load-roles.js';
import { buildModel } from '../src/model/build-model.js';
import { readDefinitions } from '../src/model/definitions.js';
import { Problems, ProjectError } from '../src/source/problems.js';

const CHARACTERS = 450_000;
const ARGUMENTS = 53;
const DEPTH = 7;
const CACHED_CALLS = 100_000;

const SCHEMA = `
type Document @table { id: ID! owner: Int department: Int }
type Permit @table { id: ID! person: Int kind: String value: Int }`;

const times = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, at) => make(at));

/** Every branch depends on the session, so none is dropped at load, and all 2^7 outcomes differ. */
function branches(level: number, leaf: () => string): string {
  if (level === DEPTH) return leaf();
  return `#Если &Option${level} #Тогда\n${branches(level + 1, leaf)}\n#Иначе\n${branches(level + 1, leaf)}\n#КонецЕсли`;
}

function generateTemplate(): string {
  let clauses = 0;
  const clause = () => `
    ИЛИ ИСТИНА В (ВЫБРАТЬ ПЕРВЫЕ 1 ИСТИНА ИЗ Permit КАК Доступ
      ГДЕ Доступ.person = &User И Доступ.kind = "kind ${clauses}"
        И Доступ.value = #ТекущаяТаблица.#Параметр(${(clauses++ % ARGUMENTS) + 1}))`;
  let leaves = 0;
  let written = 0;
  return branches(0, () => {
    let text = 'ГДЕ ЛОЖЬ';
    const target = (++leaves * CHARACTERS) / 2 ** DEPTH;
    while (written + text.length < target) text += clause();
    written += text.length;
    return text;
  });
}

function timed<T>(step: () => T): [T, number] {
  const start = performance.now();
  return [step(), performance.now() - start];
}

const template = generateTemplate();
const text = `
parameter User: Int = claim "sub"
${times(DEPTH, (level) => `option Option${level}: Boolean = claim "option${level}"`).join('\n')}
template ByValues { ${template} }
role Reader {
  Document { read { #ByValues(${times(ARGUMENTS, (index) => (index % 2 ? '"owner"' : '"department"'))}) } }
}`;

const problems = new Problems();
const document = readDefinitions([{ name: 'bench.graphql', text: SCHEMA }], problems);
const model = document && buildModel(document, () => false, problems);
const [rules, loading] = timed(() => loadRoles([{ name: 'bench.role', text }], model, problems));
const restriction = [...(rules?.roles.get('Reader')?.rules.values() ?? [])][0]?.[0]?.restriction;
if (!restriction || problems.all.length > 0) throw new ProjectError(problems.all);

const session: ParameterValues = { one: () => true, list: () => [] };
const [variant, first] = timed(() => restriction.choose(session));
const [hits, cached] = timed(() => times(CACHED_CALLS, () => restriction.choose(session)));
if (!variant.value || hits.some((hit) => hit !== variant)) throw new Error('The restriction was not cached.');

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}`);
console.log(`Template: ${template.length} characters, ${ARGUMENTS} arguments, #If ${DEPTH} deep`);
console.log(`Load (expand, parse and check every branch): ${loading.toFixed(0)} ms`);
console.log(`First session with one outcome:              ${first.toFixed(1)} ms`);
console.log(`Later sessions, from the cache:              ${((cached / CACHED_CALLS) * 1000).toFixed(1)} µs`);
