import { useState } from 'react';
import type { RuleAddress, User } from '../methods.js';
import { Constructor } from './constructor/constructor.js';
import { GraphiQL } from './graphiql.js';
import { Loaded } from './parts/states.js';
import { Tabs } from './parts/tabs.js';
import { UserPicker } from './parts/user-picker.js';
import { Problems } from './roles/problems.js';
import { Roles } from './roles/roles.js';
import { type Outline, useCall } from './server.js';
import { ViewAs } from './view-as/view-as.js';

const VIEWS = ['Roles', 'View as', 'Constructor', 'GraphiQL'] as const;
type View = (typeof VIEWS)[number];

function Views({ outline, view, show }: { outline: Outline; view: View; show(view: View): void }) {
  const firstRole = outline.roles.filter(({ isMandatory }) => !isMandatory).slice(0, 1);
  const [user, setUser] = useState<User>(
    outline.presets[0] ?? { sub: '1', roles: firstRole.map(({ name }) => name), claims: {} },
  );
  const [rule, setRule] = useState<RuleAddress>();
  const [isDirty, setDirty] = useState(false);
  const choose = (address: RuleAddress) => {
    if (isDirty && !confirm('Drop the unsaved change to the open rule?')) return;
    setRule(address);
    show('Constructor');
  };

  // Views stay mounted, so that an unsaved text outlives a look at the data.
  return (
    <main aria-label={view}>
      <Problems errorsOnly />
      <div hidden={view === 'Roles'}>
        <UserPicker label="User" outline={outline} user={user} onChange={setUser} />
      </div>
      <div className="view" hidden={view !== 'Roles'}>
        <Roles outline={outline} initial={user.roles} onEdit={choose} />
      </div>
      <div className="view" hidden={view !== 'View as'}>
        <ViewAs outline={outline} user={user} isShown={view === 'View as'} />
      </div>
      <div className="view" hidden={view !== 'Constructor'}>
        <Constructor outline={outline} user={user} rule={rule} onChoose={choose} onSaved={setRule} onDirty={setDirty} />
      </div>
      {view === 'GraphiQL' && <GraphiQL user={user} />}
    </main>
  );
}

export function App() {
  const outline = useCall('outline', {});
  const [view, setView] = useState<View>('Roles');
  return (
    <>
      <header className="top">
        <h1>
          Rowgate <span>Studio</span>
        </h1>
        <Tabs label="Views" options={VIEWS} value={view} onChange={setView} />
        <p>Shows unrestricted data</p>
      </header>
      {outline.data ? (
        <Views outline={outline.data} view={view} show={setView} />
      ) : (
        <Loaded query={outline}>{() => null}</Loaded>
      )}
    </>
  );
}
