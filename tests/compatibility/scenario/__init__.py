"""One scripted use of the whole product, and the transcript of all that it sends and stores."""
