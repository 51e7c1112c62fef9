/** Sorted, without repeats or gaps. */
export const distinct = (values) => [...new Set(values.filter(Boolean))].sort();

/** Compared wherever the reference has them. Any other field is compared where a scenario states it. */
const ALWAYS = ['exit', 'received', 'interface', 'via', 'mac', 'macs', 'offLink', 'hosts', 'afterChanges'];

/** A stated value for a field that the kernel itself leaves to chance, or that has no meaning. */
export const ANY = Symbol('any');

export const comparedFields = (reference, stated) =>
  distinct([...ALWAYS.filter((field) => field in reference), ...Object.keys(stated)]).filter(
    (field) => stated[field] !== ANY,
  );

export const pick = (verdict, fields) => Object.fromEntries(fields.map((field) => [field, verdict[field]]));
