const ROOMS = [
  '50/70 MHz',
  '144/432 MHz',
  'Microwave',
  'EME/JT65',
  'Low Band',
  '50 MHz Region 3',
  '50 MHz Region 2',
  '144/432 MHz Region 2',
  '144/432 MHz Region 3',
  '2200/630 m',
  'WARC',
  '28 MHz',
  '40 MHz',
];

export const ROOM_COUNT = ROOMS.length;

/** ON4KST numbers its chats from 1. */
export const roomName = (room: number): string => ROOMS[room - 1] ?? `chat ${room}`;
