// Makes the client's declarations from its JSDoc. With --write it stores them; otherwise it fails if they are out of date.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const [made, stored] = [mkdtempSync(join(tmpdir(), 'parley-types-')), '../../web/client/types'];
try {
  execFileSync('tsc', ['-p', 'tsconfig.types.json', '--outDir', made], { stdio: 'inherit' });
  if (process.argv.includes('--write')) {
    rmSync(stored, { recursive: true, force: true });
    cpSync(made, stored, { recursive: true });
  }
  execFileSync('diff', ['-ru', stored, made], { stdio: 'inherit' });
} catch {
  console.error("The client's declarations are out of date. Run `npm run types` in internal/test/clients.");
  process.exitCode = 1;
} finally {
  rmSync(made, { recursive: true });
}
