| The stages of the pipeline, in H40.

    .include "pipeline.inc"
    pipeline_changes 40
