"""The kinds of job: each is a function under `@job`, in any module here."""
