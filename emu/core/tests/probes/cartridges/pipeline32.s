| The stages of the pipeline, in H32.

    .include "pipeline.inc"
    pipeline_changes 32
