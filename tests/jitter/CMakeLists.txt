add_library(pontoon_jitter MODULE jitter.cc)
pontoon_own_code(pontoon_jitter)
