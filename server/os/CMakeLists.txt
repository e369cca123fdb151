# What pontoond and the agent need of the operating system.
pontoon_library(pontoon_os SOURCES addresses.cc memory.cc signals.cc USES pontoon_base)
