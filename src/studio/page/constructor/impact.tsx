import { counted } from '../parts/controls.js';
import { Notice } from '../parts/states.js';
import type { Output } from '../server.js';

type Side = Output<'impact'>['types'][number]['gained'];

const Rows = ({ verb, type, side: { count, rows } }: { verb: 'Gains' | 'Loses'; type: string; side: Side }) => (
  <section aria-label={verb}>
    <span className={`badge ${count === 0 ? 'none' : verb === 'Gains' ? 'restricted' : 'hidden'}`}>
      {verb} {counted(count, 'row')}
    </span>
    <ul>
      {rows.map(({ key, name }) => (
        <li key={JSON.stringify(key)}>
          {name} {name !== `${type}:${key}` && <span className="source">{`${type}:${key}`}</span>}
        </li>
      ))}
      {count > rows.length && <li className="source">and {(count - rows.length).toLocaleString('en')} more</li>}
    </ul>
  </section>
);

export const Impact = ({ impact: { holdsRole, types }, role }: { impact: Output<'impact'>; role: string }) => (
  <>
    {!holdsRole && (
      <Notice tone="warning">This user doesn't hold {role}. Choose one who does to see the effect.</Notice>
    )}
    {types.map(({ type, gained, lost }) => (
      <div key={type} className="impact">
        <Rows verb="Gains" type={type} side={gained} />
        <Rows verb="Loses" type={type} side={lost} />
      </div>
    ))}
  </>
);
