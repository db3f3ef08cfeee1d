import { liveBytes } from './live-bytes.js';

// Loaded into the gateway with --import.
process.on('SIGUSR2', async () => console.error(`live bytes: ${await liveBytes()}`));
