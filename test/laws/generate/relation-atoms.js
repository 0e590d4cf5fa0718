// Conditions that follow a reference by columns, a one-to-one field or a list through links.
import { keyOf, targetOf } from '../oracle/rows.js';
import { atom, eq, gt } from './logic.js';

const PERMIT = 's.client = $r.client and s.person = $r.permit';

/** A reference by columns as a value: its own columns where they are the target's key, and otherwise the key of the row found. */
export function identityOf(data, tuple, row) {
  const { columns, target } = tuple;
  if (target.keyNames.length > 1)
    return columns.some((name) => row[name] === null) ? null : columns.map((name) => row[name]).join();
  const found = targetOf(data, tuple, row);
  return found ? keyOf(target, found) : null;
}

const hasRemark = (cell, own) =>
  atom('r.remark.body = "a"', `(select m.body from open.remark m where m.${cell} = $r.${own}) = 'a'`, (r, { data }) =>
    eq(data.remark.find((remark) => eq(remark[cell], r[own]))?.body ?? null, 'a'),
  );

const SHARED_WITH_EARNER = atom(
  'r.people.salary > 1',
  'exists (select from open.share s join open.person p on p.id = s.person where s.client = $r.id and p.salary > 1)',
  (r, { data }) =>
    data.share.some(
      ({ client, person }) => client === r.id && data.person.some(({ id, salary }) => id === person && salary > 1),
    ),
);

const permitAtoms = (tuple) => [
  atom('r.permit.level > 1', `(select s.level from open.share s where ${PERMIT}) > 1`, (r, { data }) =>
    gt(targetOf(data, tuple, r)?.level ?? null, 1),
  ),
  atom(
    'r.permit IS NULL',
    tuple.target.cell.id
      ? `not exists (select from open.share s where ${PERMIT})`
      : '($r.client is null or $r.permit is null)',
    (r, { data }) => identityOf(data, tuple, r) === null,
  ),
];

export function relationAtoms({ name, cell }) {
  if (name === 'person') return [hasRemark('author', 'id')];
  if (name === 'client') return [SHARED_WITH_EARNER, ...(cell.code ? [hasRemark('about', 'code')] : [])];
  return cell.permit ? permitAtoms(cell.permit.tuple) : [];
}

export const readablePermit = ({ tuple }) =>
  atom('READABLE(r.permit)', `exists (select from public.share s where ${PERMIT})`, (r, { data, seesShare }) =>
    seesShare(targetOf(data, tuple, r)),
  );
