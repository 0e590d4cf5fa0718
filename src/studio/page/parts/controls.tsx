import { useEffect, useId, useState } from 'react';

interface SelectProps<T> {
  readonly label: string;
  /** The label is then for screen readers alone. */
  readonly bare?: boolean;
  /** What the empty value reads as, where it is offered. */
  readonly none?: string;
  readonly options: readonly T[];
  readonly value: T | '';
  onChange(value: NoInfer<T>): void;
}

export function Select<T extends string>({ label, bare, none, options, value, onChange }: SelectProps<T>) {
  const id = useId();
  return (
    <span className="field">
      <label htmlFor={id} className={bare ? 'unseen' : undefined}>
        {label}
      </label>
      <select id={id} value={value} onChange={({ target }) => onChange(target.value as T)}>
        {none && <option value="">{none}</option>}
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </span>
  );
}

interface ChipsProps {
  readonly label: string;
  readonly options: readonly string[];
  readonly chosen: readonly string[];
  onChange(chosen: string[]): void;
}

export const Chips = ({ label, options, chosen, onChange }: ChipsProps) => (
  <fieldset className="chips">
    <legend>{label}</legend>
    <div>
      {options.map((option) => (
        <label key={option}>
          <input
            type="checkbox"
            checked={chosen.includes(option)}
            onChange={({ target }) =>
              onChange(options.filter((each) => (each === option ? target.checked : chosen.includes(each))))
            }
          />
          {option}
        </label>
      ))}
    </div>
  </fieldset>
);

/** The value once it has stopped changing, so that typing doesn't send a request for each key. */
export function useSettled<T>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 250);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}

export const counted = (count: number, noun: string) =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
