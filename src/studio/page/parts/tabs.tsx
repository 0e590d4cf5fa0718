import type { KeyboardEvent } from 'react';

interface Props<T> {
  readonly label: string;
  readonly options: readonly T[];
  readonly value: T;
  onChange(value: NoInfer<T>): void;
}

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

export function Tabs<T extends string>({ label, options, value, onChange }: Props<T>) {
  function move({ key, currentTarget }: KeyboardEvent<HTMLElement>): void {
    const step = STEPS[key];
    if (!step) return;
    const index = (options.indexOf(value) + step + options.length) % options.length;
    onChange(options[index] as T);
    (currentTarget.children[index] as HTMLElement).focus();
  }
  return (
    <div className="tabs" role="tablist" aria-label={label} onKeyDown={move}>
      {options.map((option) => (
        <button
          key={option}
          type="button"
          role="tab"
          aria-selected={option === value}
          tabIndex={option === value ? 0 : -1}
          onClick={() => onChange(option)}
        >
          {option}
        </button>
      ))}
    </div>
  );
}
