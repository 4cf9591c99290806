"""Run chunks on an executor. Nothing here is imported until a call passes one."""
