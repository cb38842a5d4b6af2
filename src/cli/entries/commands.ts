/** The whole command line. */
import { main } from '../main.js';

main(process.argv.slice(2), (name) => import(`../commands/${name}.ts`)).then((status) => process.exit(status));
