/** `godwit run` with only its commonest flags. Its bundle is under half the size of the whole, and so starts sooner. */
import { command } from '../commands/run.js';
import { main } from '../main.js';

main(process.argv.slice(2), async () => ({ command })).then((status) => process.exit(status));
