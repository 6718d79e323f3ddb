export { sourceBox } from './tool/config/source-box.js';
