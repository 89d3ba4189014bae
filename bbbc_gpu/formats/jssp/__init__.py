"""The files of a job shop: its layouts and side tables in; plans and Gantt charts out."""
