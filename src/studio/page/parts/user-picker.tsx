import { type ReactNode, useState } from 'react';
import type { User } from '../../methods.js';
import type { Outline } from '../server.js';
import { Chips, Select } from './controls.js';

export const describeUser = ({ sub, roles }: User) => `${sub || 'anonymous'} · ${roles.join(', ') || 'no role'}`;

function claimsIn(text: string): User['claims'] | undefined {
  try {
    const claims = JSON.parse(text.trim() || '{}');
    return claims?.constructor === Object ? claims : undefined;
  } catch {
    return undefined;
  }
}

const textOf = ({ claims }: User) => (Object.keys(claims).length > 0 ? JSON.stringify(claims) : '');

interface Props {
  readonly label: string;
  readonly outline: Outline;
  readonly user: User;
  readonly children?: ReactNode;
  onChange(user: User): void;
}

export function UserPicker({ label, outline: { presets, roles }, user, children, onChange }: Props) {
  const [claims, setClaims] = useState(textOf(user));
  const preset = presets.find((each) => describeUser(each) === describeUser(user));
  const adopt = (name: string) => {
    const chosen = presets.find((each) => each.name === name) ?? user;
    setClaims(textOf(chosen));
    onChange(chosen);
  };
  return (
    <section className="bar" aria-label={label}>
      <h2>{label}</h2>
      {presets.length > 0 && (
        <Select
          label="Preset"
          none="Custom"
          options={presets.map(({ name }) => name)}
          value={preset?.name ?? ''}
          onChange={adopt}
        />
      )}
      <label className="field">
        Subject
        <input size={8} value={user.sub} onChange={({ target }) => onChange({ ...user, sub: target.value })} />
      </label>
      <Chips
        label="Roles"
        options={roles.filter(({ isMandatory }) => !isMandatory).map(({ name }) => name)}
        chosen={user.roles}
        onChange={(chosen) => onChange({ ...user, roles: chosen })}
      />
      <label className="field">
        {claimsIn(claims) ? 'Claims' : <span className="invalid">Claims: not a JSON object</span>}
        <input
          size={22}
          placeholder='{"country": "Norway"}'
          value={claims}
          aria-invalid={!claimsIn(claims)}
          onChange={({ target }) => {
            setClaims(target.value);
            onChange({ ...user, claims: claimsIn(target.value) ?? user.claims });
          }}
        />
      </label>
      {children}
    </section>
  );
}
