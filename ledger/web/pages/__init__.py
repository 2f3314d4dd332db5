"""Server-rendered pages. Those of an index read through an `IndexView`, and every form's work is a job."""
