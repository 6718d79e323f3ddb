/** It prints a constructor's types: a class, an interface, a string, and an enum of another file. */
export const DECORATED_APP = {
  'package.json': '{}',
  'tsconfig.json':
    '{ "compilerOptions": { "target": "es2022", "experimentalDecorators": true, "emitDecoratorMetadata": true } }',
  'reflect.ts':
    '(Reflect as any).metadata = (key: string, value: unknown) => (target: any) => { target[key] = value; };',
  'parts.ts': 'export class Clock {}\nexport interface Options { loud: boolean }\nexport enum Tone { Low }',
  'main.ts': `import './reflect';
    import { Clock, Options, Tone } from './parts';
    const marked: number[] = [];
    const service = (_: unknown) => {};
    const given = (_: unknown, __: unknown, at: number) => { marked.push(at); };
    @service
    class Bell {
      constructor(@given readonly clock: Clock, options: Options, name: string, tone: Tone) {}
    }
    const types = (Bell as any)['design:paramtypes'].map((type: any) => type.name);
    console.log(...types, '|', ...marked, '|', /main\\.ts:\\d+/.exec(new Error().stack!)![0]);`,
};
