import { useState } from 'react';
import { Select } from '../parts/controls.js';
import type { Outline } from '../server.js';
import { quote } from './blueprint.js';

export function Templates({
  templates,
  onInsert,
}: {
  templates: Outline['roles'][number]['templates'];
  onInsert(call: string): void;
}) {
  const [name, setName] = useState('');
  const template = templates.find((each) => each.name === name) ?? templates[0];
  if (!template) return null;
  const insert = (form: FormData) => {
    const args = form.getAll('argument').map((value) => quote(String(value)));
    onInsert(`#${template.name}${args.length > 0 ? `(${args.join(', ')})` : ''}`);
  };
  return (
    <form aria-label="Templates" action={insert}>
      <h3>Call a template</h3>
      <div className="line">
        <Select
          bare
          label="Template"
          options={[...new Set(templates.map((each) => each.name))]}
          value={template.name}
          onChange={setName}
        />
        {template.parameters.map((parameter) => (
          <input key={parameter} name="argument" size={14} aria-label={parameter} placeholder={parameter} />
        ))}
        <button type="submit">Insert at the cursor</button>
      </div>
    </form>
  );
}
