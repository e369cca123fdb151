# What the programs need of the operating system.
pontoon_library(pontoon_os SOURCES addresses.cc memory.cc signals.cc USES pontoon_base)
