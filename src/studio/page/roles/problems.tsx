import { counted } from '../parts/controls.js';
import { Notice } from '../parts/states.js';
import { useCall } from '../server.js';

/** What `rowgate check` reports: the errors, or else the warnings. */
export function Problems({ errorsOnly = false }: { errorsOnly?: boolean }) {
  const { data = [] } = useCall('problems', {});
  const problems = data.filter(({ severity }) => (severity === 'error') === errorsOnly);
  if (problems.length === 0) return null;
  const list = (
    <ul className="problems">
      {problems.map(({ file, line, column, message, code }) => (
        <li key={`${file}${line}${column}${message}`}>
          {message} <span className="source">{[file && `${file}:${line}`, code].filter(Boolean).join(' · ')}</span>
        </li>
      ))}
    </ul>
  );
  return errorsOnly ? (
    <Notice tone="error">
      <div>
        <strong>The project's files have errors. Studio shows the last version that loaded.</strong>
        {list}
      </div>
    </Notice>
  ) : (
    <details className="card warnings">
      <summary>{counted(problems.length, 'warning')}</summary>
      {list}
    </details>
  );
}
