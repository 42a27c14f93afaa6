import { generateTables } from './generate';

generateTables();
