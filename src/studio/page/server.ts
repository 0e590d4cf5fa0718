import { type UseQueryOptions, useQuery } from '@tanstack/react-query';
import type { Methods } from '../methods.js';

export type Input<Name extends keyof Methods> = Parameters<Methods[Name]>[0];
export type Output<Name extends keyof Methods> = Awaited<ReturnType<Methods[Name]>>;
export type Outline = Output<'outline'>;
export type TypeOutline = Outline['types'][number];

// The secret leaves the address at once, so that neither the history nor a screenshot keeps it.
const given = new URLSearchParams(location.hash.slice(1)).get('secret');
if (given) {
  sessionStorage.setItem('studio-secret', given);
  history.replaceState(null, '', '/');
}
addEventListener('hashchange', () => location.hash.includes('secret=') && location.reload());

export async function call<Name extends keyof Methods>(name: Name, input: Input<Name>): Promise<Output<Name>> {
  const response = await fetch(`/api/${name}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'studio-secret': sessionStorage.getItem('studio-secret') ?? '' },
    body: JSON.stringify(input),
  }).catch(() => Promise.reject(new Error('Studio does not answer. Is it still running?')));
  const { result, error } = await response.json();
  if (error) throw new Error(error);
  return result;
}

export const useCall = <Name extends keyof Methods>(
  name: Name,
  input: Input<Name>,
  options?: Partial<UseQueryOptions<Output<Name>>>,
) => useQuery<Output<Name>>({ queryKey: [name, input], queryFn: () => call(name, input), ...options });

export const typeNamed = ({ types }: Outline, name: string | undefined) =>
  types.find((type) => type.name.toLowerCase() === name?.toLowerCase());
