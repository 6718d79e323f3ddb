// Checks a document against schema.json itself, so that what editors accept and what boxpack accepts cannot differ.
import { printable, quote } from '../../runtime/system/errors.js';
import { type ConfigDocument, type KeyPath, valueError } from './document.js';
import { nearest } from './nearest.js';
import shipped from './schema.json' with { type: 'json' };

/** The part of JSON Schema that schema.json uses. A `title` ends the sentence "It must be ...". */
interface Schema {
  $ref?: string;
  title?: string;
  anyOf?: Schema[];
  type?: string;
  enum?: string[];
  pattern?: string;
  minLength?: number;
  minimum?: number;
  maximum?: number;
  items?: Schema;
  minItems?: number;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  propertyNames?: Schema;
  required?: string[];
  minProperties?: number;
  maxProperties?: number;
  definitions?: Record<string, Schema>;
}

interface Fault {
  path: KeyPath;
  what: string;
}

const ROOT: Schema = shipped;
const TYPE_NAMES: Record<string, string> = { object: 'an object', string: 'text', boolean: 'true or false' };

function resolved(schema: Schema): Schema {
  return schema.$ref ? (ROOT.definitions?.[schema.$ref.replace('#/definitions/', '')] as Schema) : schema;
}

function hasType(value: unknown, type: string | undefined): boolean {
  if (type === 'integer') return Number.isInteger(value);
  return type === (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
}

function describeValue(value: unknown): string {
  if (value === null) return 'empty';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (typeof value === 'object') return 'an object';
  return typeof value === 'string' ? `the text ${quote(value)}` : printable(String(value));
}

function mismatch(value: unknown, schema: Schema, path: KeyPath): Fault {
  const wanted = schema.enum ? `one of ${schema.enum.join(', ')}` : (schema.title ?? TYPE_NAMES[schema.type ?? '']);
  let what = `is ${describeValue(value)}. It must be ${wanted}.`;
  if (typeof value === 'string' && schema.enum) what += ` Did you mean '${nearest(value, schema.enum)}'?`;
  else if (typeof value === 'string' && /\p{Cc}/u.test(value)) {
    what = `is ${describeValue(value)}, in which a backslash began an escape. Write it as \\\\, or use / in a path.`;
  }
  return { path, what };
}

function unknownKey(key: string, schema: Schema, path: KeyPath): Fault {
  const known = Object.keys(schema.properties ?? {}).filter((each) => each !== '$schema');
  const sections = { ...ROOT.properties, 'boxes.NAME': ROOT.definitions?.box };
  const homes = Object.entries(sections).filter(([, section]) => Object.hasOwn(section?.properties ?? {}, key));
  let hint = `Did you mean '${nearest(key, known)}'? The keys here are ${known.join(', ')}.`;
  if (schema === ROOT && homes.length > 0)
    hint = `It belongs under ${homes.map(([name]) => `'${name}'`).join(' or ')}.`;
  else if (path.length === 1 && Object.hasOwn(ROOT.properties ?? {}, key)) hint = 'It belongs at the top level.';
  return { path: [...path, key], what: `is not a known key. ${hint}` };
}

function objectFault(value: object, schema: Schema, path: KeyPath): Fault | undefined {
  const { properties = {}, additionalProperties, propertyNames, minProperties = 0, maxProperties = Infinity } = schema;
  const entries = Object.entries(value);
  for (const [key, child] of entries) {
    const inner = Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
    if (typeof inner !== 'object') return unknownKey(key, schema, path);
    const fault =
      faultIn(key, propertyNames ?? { type: 'string' }, [...path, key]) ?? faultIn(child, inner, [...path, key]);
    if (fault) return fault;
  }
  const missing = schema.required?.find((key) => !Object.hasOwn(value, key));
  if (missing) return { path, what: `lacks '${missing}'. It needs ${schema.required?.join(', ')}.` };
  return entries.length < minProperties || entries.length > maxProperties ? mismatch(value, schema, path) : undefined;
}

/** Of the forms that fail, the one that the user got furthest with says the most. */
function anyOfFault(value: unknown, schema: Schema, path: KeyPath): Fault | undefined {
  const forms = (schema.anyOf ?? []).map(resolved).filter(({ type }) => hasType(value, type));
  const faults = forms.map((form) => faultIn(value, { ...form, title: form.title ?? schema.title }, path));
  if (forms.length === 0) return mismatch(value, schema, path);
  if (faults.includes(undefined)) return undefined;
  return (faults as Fault[]).sort((a, b) => b.path.length - a.path.length)[0];
}

function faultIn(value: unknown, given: Schema, path: KeyPath): Fault | undefined {
  const schema = resolved(given);
  const { pattern = '', minLength = 0, minimum = -Infinity, maximum = Infinity, minItems = 0, items } = schema;
  if (schema.anyOf) return anyOfFault(value, schema, path);
  let fits = hasType(value, schema.type);
  if (fits && typeof value === 'string') {
    // What an editor saved in a legacy code page cannot be told from the bytes.
    if (value.includes('\ufffd')) return { path, what: 'holds a character that is not UTF-8. Save the file as UTF-8.' };
    fits = value.length >= minLength && new RegExp(pattern).test(value) && (schema.enum?.includes(value) ?? true);
  }
  if (typeof value === 'number') fits &&= value >= minimum && value <= maximum;
  if (Array.isArray(value)) fits &&= value.length >= minItems;
  if (!fits) return mismatch(value, schema, path);
  if (Array.isArray(value))
    return value.map((item, index) => faultIn(item, items ?? {}, [...path, index])).find(Boolean);
  return hasType(value, 'object') ? objectFault(value as object, schema, path) : undefined;
}

export function validate(document: ConfigDocument): void {
  const fault = faultIn(document.value, ROOT, []);
  if (fault) throw valueError(document, fault.path, fault.what);
}
