import { useRef, useState } from 'react';
import { Select } from '../parts/controls.js';
import { type Outline, type TypeOutline, typeNamed } from '../server.js';
import {
  aliasOf,
  type Blueprint,
  fieldAt,
  hasOperand,
  type Join,
  newJoin,
  OPERAND_KINDS,
  OPERATORS,
  ROW,
  sourcesOf,
  type Test,
  textOf,
} from './blueprint.js';
import { typeAt } from './language.js';

const names = (items: readonly { name: string }[] = []) => items.map(({ name }) => name);

interface PathProps {
  readonly label: string;
  readonly outline: Outline;
  readonly sources: ReadonlyMap<string, TypeOutline>;
  readonly path: readonly string[];
  onChange(path: string[]): void;
}

/** One list for each step, and one more wherever a reference leads on. */
function PathPicker({ label, outline, sources, path: [source = ROW, ...steps], onChange }: PathProps) {
  const types = [...steps, ''].map((_, depth) => typeAt(outline, sources.get(source), steps.slice(0, depth)));
  return (
    <span className="path">
      {sources.size > 1 && (
        <Select
          bare
          label={`${label}: table`}
          options={[...sources.keys()]}
          value={source}
          onChange={(name) => onChange([name, String(sources.get(name)?.key[0])])}
        />
      )}
      {types.map((type, depth) => {
        const name = `${label}${depth > 0 ? ` of ${steps.slice(0, depth).join('.')}` : ''}`;
        const choose = (step: string) => onChange([source, ...steps.slice(0, depth), ...(step ? [step] : [])]);
        return (
          type && (
            <Select
              key={name}
              bare
              label={name}
              none={depth > 0 ? '(itself)' : undefined}
              options={names(type.fields)}
              value={steps[depth] ?? ''}
              onChange={choose}
            />
          )
        );
      })}
    </span>
  );
}

const Remove = ({ what, onClick }: { what: string; onClick(): void }) => (
  <button type="button" className="quiet" aria-label={`Remove ${what}`} onClick={onClick}>
    ✕
  </button>
);

export function Builder({ outline, type, onUse }: { outline: Outline; type: TypeOutline; onUse(text: string): void }) {
  const [blueprint, setBlueprint] = useState<Blueprint>({ junction: 'AND', joins: [], tests: [] });
  const lastId = useRef(0);
  const { junction, joins, tests } = blueprint;
  const sources = sourcesOf(outline, type, joins);
  const picker = { outline, sources };
  const text = textOf(outline, type, blueprint);

  const change = (changes: Partial<Blueprint>) => setBlueprint({ ...blueprint, ...changes });
  const ownKey = [ROW, String(type.key[0])];
  const addTest = () =>
    change({
      tests: [
        ...tests,
        { id: ++lastId.current, path: ownKey, operator: '=', operand: 'a value', value: '', otherPath: ownKey },
      ],
    });
  const addJoin = (name: string) =>
    change({ joins: [...joins, newJoin(++lastId.current, type, typeNamed(outline, name) ?? type)] });

  function joinRow(join: Join, index: number) {
    const set = (changes: Partial<Join>) => change({ joins: joins.with(index, { ...join, ...changes }) });
    const isFree = (...paths: (readonly string[])[]) => paths.every(([source]) => source !== aliasOf(join));
    const remove = () =>
      change({
        joins: joins.filter((each) => each !== join && isFree(each.equals)),
        tests: tests.filter(({ path, otherPath }) => isFree(path, otherPath)),
      });
    return (
      <fieldset key={join.id} className="line" aria-label={`Join ${index + 1}`}>
        <code>
          JOIN {join.type} AS {aliasOf(join)} ON
        </code>
        <Select
          bare
          label="Joined field"
          options={names(typeNamed(outline, join.type)?.fields.filter(({ kind }) => kind !== 'list'))}
          value={join.field}
          onChange={(field) => set({ field })}
        />
        =
        <PathPicker
          label="Equals"
          outline={outline}
          sources={sourcesOf(outline, type, joins.slice(0, index))}
          path={join.equals}
          onChange={(equals) => set({ equals })}
        />
        <Remove what="the join" onClick={remove} />
      </fieldset>
    );
  }

  function testRow(test: Test, index: number) {
    const set = (changes: Partial<Test>) => change({ tests: tests.with(index, { ...test, ...changes }) });
    const field = fieldAt(outline, sources, test.path);
    const hint =
      field?.enum?.values.join(', ') ??
      { Boolean: 'true or false', Date: '2026-01-31', DateTime: '2026-01-31' }[String(field?.scalar)];
    const operands = [...OPERAND_KINDS, ...outline.parameters.map(({ name }) => `&${name}`)];
    return (
      <fieldset key={test.id} className="line" aria-label={`Test ${index + 1}`}>
        {index === 0 ? (
          <code>WHERE</code>
        ) : (
          <Select
            bare
            label="Joined by"
            options={['AND', 'OR'] as const}
            value={junction}
            onChange={(word) => change({ junction: word })}
          />
        )}
        <PathPicker label="Field" {...picker} path={test.path} onChange={(path) => set({ path })} />
        <Select
          bare
          label="Operator"
          options={OPERATORS}
          value={test.operator}
          onChange={(operator) => set({ operator })}
        />
        {hasOperand(test) && (
          <>
            <Select
              bare
              label="Compared with"
              options={operands}
              value={test.operand}
              onChange={(operand) => set({ operand })}
            />
            {test.operand === 'a value' && (
              <input
                size={12}
                aria-label="Value"
                placeholder={hint}
                value={test.value}
                onChange={({ target }) => set({ value: target.value })}
              />
            )}
            {test.operand === 'a field' && (
              <PathPicker
                label="Other field"
                {...picker}
                path={test.otherPath}
                onChange={(otherPath) => set({ otherPath })}
              />
            )}
          </>
        )}
        <Remove what="the test" onClick={() => change({ tests: tests.toSpliced(index, 1) })} />
      </fieldset>
    );
  }

  return (
    <section aria-label="Builder">
      <h3>Build a condition</h3>
      {joins.map(joinRow)}
      {tests.map(testRow)}
      <div className="line">
        <button type="button" onClick={addTest}>
          Add a test
        </button>
        <Select
          bare
          label="Join a type"
          none="Join a type…"
          options={names(outline.types)}
          value=""
          onChange={addJoin}
        />
        <button type="button" disabled={!text} onClick={() => onUse(text)}>
          Use as the condition
        </button>
      </div>
    </section>
  );
}
