%define ROOM (WORDS * 8 + 8)
