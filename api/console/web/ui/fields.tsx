import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { amend, useRoute } from "../data/route.ts";

interface FieldProps<T> {
  readonly label: string;
  readonly value: T;
  readonly onChange: (value: T) => void;
}

export interface TextOptions {
  readonly hint?: ComponentChildren;
  readonly placeholder?: string | undefined;
  readonly type?: "text" | "password" | "date" | "datetime-local" | "number";
  /** Makes it a box of several lines. */
  readonly rows?: number;
  readonly required?: boolean;
}

export function TextField({
  label,
  value,
  onChange,
  hint,
  type = "text",
  rows,
  ...rest
}: FieldProps<string> & TextOptions): VNode {
  const id = useId();
  const shared = {
    ...rest,
    id,
    value,
    spellcheck: false,
    autocomplete: "off",
    "aria-describedby": hint ? `${id}-hint` : undefined,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onChange(currentTarget.value),
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {rows ? <textarea {...shared} rows={rows} wrap="off" /> : <input {...shared} type={type as "text"} />}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export type Option = readonly [value: string, title: string];

export function Select({
  label,
  value,
  onChange,
  options,
}: FieldProps<string> & { options: readonly Option[] }): VNode {
  const all: readonly Option[] = options.some(([one]) => one === value) ? options : [...options, [value, value]];
  return (
    <select aria-label={label} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
      {all.map(([one, title]) => (
        <option key={one} value={one}>
          {title}
        </option>
      ))}
    </select>
  );
}

export function SelectField(props: FieldProps<string> & { readonly options: readonly Option[] }): VNode {
  return (
    <div class="field">
      <span aria-hidden="true">{props.label}</span>
      <Select {...props} />
    </div>
  );
}

export function Checkbox({ label, value, onChange }: FieldProps<boolean>): VNode {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={value} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      {label}
    </label>
  );
}

/** A box whose text is the URL's `name`. */
export function Filter({ name, label }: { readonly name: string; readonly label: string }): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={200}
      value={useRoute().query[name] ?? ""}
      onInput={({ currentTarget }) => amend({ [name]: currentTarget.value, cursor: undefined, page: undefined })}
    />
  );
}

export const matches = (text: string, search = ""): boolean => text.toLowerCase().includes(search.toLowerCase());
