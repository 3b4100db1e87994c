"""What both faces share: inputs, broadcasting, threads and faults. Nothing here knows a routine by name."""
