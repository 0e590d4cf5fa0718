import { useEffect, useRef, useState } from 'react';
import { RIGHTS } from '../../../language/rights.js';
import type { ClauseReport, RoleReport, RowExplanation } from '../../../tools/explain/reports.js';
import type { User } from '../../methods.js';
import { Loaded, Notice } from '../parts/states.js';
import { Tabs } from '../parts/tabs.js';
import { describeUser } from '../parts/user-picker.js';
import { useCall } from '../server.js';

export interface Question {
  readonly type: string;
  readonly key: string[];
  /** Which of the users it is about. */
  readonly side: number;
  readonly field?: string;
}

const OUTCOMES = {
  true: ['✓', 'holds'],
  false: ['✗', 'does not hold'],
  unknown: ['?', 'is NULL, which does not hold'],
  failed: ['!', 'could not be run'],
};
const JUNCTIONS = { and: 'all of', or: 'one of', not: 'not' };

function Mark({ outcome }: { outcome: ClauseReport['outcome'] | boolean }) {
  const [sign, meaning] = OUTCOMES[`${outcome}`];
  return (
    <span className={`mark ${outcome}`} role="img" aria-label={meaning} title={meaning}>
      {sign}
    </span>
  );
}

const Clauses = ({ clauses }: { clauses: readonly ClauseReport[] }) => (
  <ul>
    {clauses.map(({ kind, text, outcome, isJoined, values, children, source }) => (
      <li key={source + text}>
        <Mark outcome={outcome} />
        {kind === 'test' ? <code title={source}>{text}</code> : JUNCTIONS[kind]}
        {isJoined && <span className="source"> in some joined row</span>}
        <dl>
          {values.map(({ of, shown }) => (
            <div key={of}>
              <dt>{of}</dt>
              <dd>{shown}</dd>
            </div>
          ))}
        </dl>
        {children.length > 0 && <Clauses clauses={children} />}
      </li>
    ))}
  </ul>
);

const RoleTree = ({ title, roles }: { title: string; roles: readonly RoleReport[] }) => (
  <section className="tree">
    <h3>{title}</h3>
    {roles.length === 0 && <p className="hint">The user has no role.</p>}
    <ul>
      {roles.map(({ name, isMandatory, holds, rules }) => (
        <li key={name}>
          <Mark outcome={holds} />
          <strong>{name}</strong> {isMandatory && <span className="badge">mandatory</span>}
          {rules.length === 0 && 'does not grant it'}
          <ul>
            {rules.map((rule) => (
              <li key={rule.source}>
                <Mark outcome={rule.holds} />
                {rule.right} {rule.fields && `(${rule.fields.join(', ')}) `}
                {rule.problem ?? (!rule.text && 'with no condition')} <span className="source">{rule.source}</span>
                <Clauses clauses={rule.clauses} />
              </li>
            ))}
          </ul>
        </li>
      ))}
    </ul>
  </section>
);

function Report({ explanation, field }: { explanation: RowExplanation; field?: string }) {
  const { verdict, right, failure, owner, rights, hiddenFields, statement } = explanation;
  if (verdict === 'missing')
    return <Notice tone="warning">There is no such row, so a reference to it is a placeholder for everyone.</Notice>;
  const fieldTree = (hidden: (typeof hiddenFields)[number]) => (
    <RoleTree key={hidden.field} title={`The field ${hidden.field} is hidden`} roles={hidden.roles} />
  );
  const asked = hiddenFields.filter((hidden) => hidden.field === field);
  return (
    <>
      <Notice tone={verdict === 'allowed' && asked.length === 0 ? 'success' : 'warning'}>
        {asked.length > 0 ? `The row is visible, but ${field} is hidden.` : `${right} is ${verdict}.`} {failure}
        {owner && ` It follows the rules of ${owner}.`}
      </Notice>
      {asked.map(fieldTree)}
      {rights.map((each) => (
        <RoleTree key={each.right} title={`To ${each.right} the row`} roles={each.roles} />
      ))}
      {hiddenFields.filter((hidden) => !asked.includes(hidden)).map(fieldTree)}
      {statement && (
        <section>
          <h3>SQL</h3>
          <pre className="wrapped">{statement.sql}</pre>
          <p className="source">Parameters: {statement.parameters.join(', ')}</p>
        </section>
      )}
    </>
  );
}

export function Explanation({
  question: { type, key, field },
  user,
  onClose,
}: {
  question: Question;
  user: User;
  onClose(): void;
}) {
  const [right, setRight] = useState<(typeof RIGHTS)[number]>('read');
  const query = useCall('explain', { type, key, right, user });
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement;
    panel.current?.focus({ preventScroll: true });
    return () => void (document.activeElement === document.body && opener.focus());
  }, []);
  return (
    <aside
      ref={panel}
      className="card padded"
      aria-label="Explanation"
      tabIndex={-1}
      onKeyDown={(event) => event.key === 'Escape' && onClose()}
    >
      <header className="heading">
        <h2>
          {type}:{key.join()} <span className="source">for {describeUser(user)}</span>
        </h2>
        <button type="button" onClick={onClose}>
          Close
        </button>
      </header>
      <Tabs label="Right" options={RIGHTS} value={right} onChange={setRight} />
      <Loaded query={query}>{(explanation) => <Report explanation={explanation} field={field} />}</Loaded>
    </aside>
  );
}
