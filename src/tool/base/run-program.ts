export { runProgram } from '../pack/run-program.js';
