import { useState } from 'react';
import type { User } from '../../methods.js';
import { counted, Select, useSettled } from '../parts/controls.js';
import { Empty, Loaded, Notice } from '../parts/states.js';
import { UserPicker } from '../parts/user-picker.js';
import { type Input, type Outline, typeNamed, useCall } from '../server.js';
import { Explanation, type Question } from './explanation.js';
import { Grid, SIDES } from './grid.js';

type Choice = Omit<Input<'rows'>, 'from'>;

function Counts({ type, user, other }: Choice) {
  const [all, first, second] = [
    useCall('count', { type }),
    useCall('count', { type, user }),
    useCall('count', { type, user: other }),
  ];
  const sees = (who: string, count: number | undefined) =>
    count !== undefined && `${who} sees ${count.toLocaleString('en')}`;
  const parts = [
    all.data !== undefined && counted(all.data, 'row'),
    sees(other ? 'A' : 'the user', first.data),
    other && sees('B', second.data),
  ];
  return <p className="hint">{parts.filter(Boolean).join(' · ')}</p>;
}

function Pages({ choice, keyFields }: { choice: Choice; keyFields: readonly string[] }) {
  /** The first key of each page that was left, and of this one. */
  const [starts, setStarts] = useState<string[][]>([]);
  const [question, setQuestion] = useState<Question>();
  const { type, user, other, mode, visibleOnly } = choice;
  const query = useCall('rows', { ...choice, from: starts.at(-1) });
  const next = query.data?.next;
  const jump = (form: FormData) => {
    const text = String(form.get('key')).trim();
    setStarts(text ? [keyFields.length > 1 ? text.split(',').map((part) => part.trim()) : [text]] : []);
  };

  return (
    <div className={question ? 'split' : undefined}>
      <div>
        {query.data?.views.map(
          ({ refusal }, side) =>
            refusal && (
              <Notice key={SIDES[side]} tone="warning">
                In {mode} mode, {other ? `user ${SIDES[side]}'s` : "the user's"} query for this page fails. {refusal}
              </Notice>
            ),
        )}
        <div className="card scrolling">
          <Loaded query={query}>
            {(page) =>
              page.rows.length > 0 ? (
                <Grid type={type} page={page} asked={question} onAsk={setQuestion} />
              ) : (
                <Empty title="No rows">
                  {visibleOnly ? `The user sees no ${type} here.` : `There is no ${type} here.`}
                </Empty>
              )
            }
          </Loaded>
        </div>
        <nav className="pager" aria-label="Pages">
          <Counts {...choice} />
          <form action={jump}>
            <input
              name="key"
              size={Math.max(16, keyFields.join(', ').length + 6)}
              aria-label="Go to key"
              placeholder={`Go to ${keyFields.join(', ')}`}
            />
          </form>
          {/* A disabled button would drop the focus while the page loads. */}
          <button type="button" aria-disabled={starts.length === 0} onClick={() => setStarts(starts.slice(0, -1))}>
            Previous
          </button>
          <button type="button" aria-disabled={!next} onClick={() => next && setStarts([...starts, next])}>
            Next
          </button>
        </nav>
      </div>
      {question && (
        <Explanation
          key={JSON.stringify(question)}
          question={question}
          user={(question.side > 0 && other) || user}
          onClose={() => setQuestion(undefined)}
        />
      )}
    </div>
  );
}

export function ViewAs({ outline, user, isShown }: { outline: Outline; user: User; isShown: boolean }) {
  const [name, setName] = useState('');
  const [mode, setMode] = useState(outline.modes[0]);
  const [visibleOnly, setVisibleOnly] = useState(false);
  const [other, setOther] = useState<User>();
  const type = typeNamed(outline, name) ?? outline.types[0];
  const users = { user: useSettled(user), other: useSettled(other) };
  if (!type) return null;

  return (
    <>
      {other && (
        <UserPicker label="User B" outline={outline} user={other} onChange={setOther}>
          <button type="button" onClick={() => setOther(undefined)}>
            Stop comparing
          </button>
        </UserPicker>
      )}
      <section className="bar plain">
        <Select label="Type" options={outline.types.map((each) => each.name)} value={type.name} onChange={setName} />
        <Select label="Mode" options={['ALLOWED', 'ALL'] as const} value={mode} onChange={setMode} />
        <label className="check">
          <input type="checkbox" checked={visibleOnly} onChange={({ target }) => setVisibleOnly(target.checked)} />
          Only the rows that {other ? 'user A' : 'the user'} sees
        </label>
        {!other && (
          <button type="button" onClick={() => setOther(outline.presets[1] ?? user)}>
            Compare with another user
          </button>
        )}
      </section>
      {isShown && (
        <Pages key={type.name} choice={{ type: type.name, ...users, mode, visibleOnly }} keyFields={type.key} />
      )}
    </>
  );
}
