import type { User } from '../methods.js';
import { Loaded } from './parts/states.js';
import { describeUser } from './parts/user-picker.js';
import { useCall } from './server.js';

export function GraphiQL({ user }: { user: User }) {
  const query = useCall('token', user, { refetchOnWindowFocus: false, gcTime: 0 });
  return (
    <div className="view graphiql">
      <p className="hint">Requests run as this user. A mutation here changes the database.</p>
      <Loaded query={query}>
        {(token) => (
          <iframe
            key={token}
            title="GraphiQL"
            src={`/graphql#${new URLSearchParams({ token, user: describeUser(user) })}`}
          />
        )}
      </Loaded>
    </div>
  );
}
