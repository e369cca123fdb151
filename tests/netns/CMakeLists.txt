foreach(suite IN ITEMS forwarding:Classes forwarding:MainTable forwarding:Flows
                       forwarding:Sensing forwarding:Scale faults:Links faults:Bridges
                       faults:Restarts faults:Yielding faults:Upkeep radio:Loss radio:Checks
                       repair:Halves repair:Unattended repair:Inherited gateway:Gateways
                       dscp:Dscp dscp:DscpAfterwards host:Warnings host:OthersRoutes host:Secrets
                       gateway:StandaloneGateways gateway:SteeredGateways standalone:Standalone
                       standalone:NoService auth:KeysBesideBabeld auth:KeysStandalone
                       auth:Intruders standalone:Twins drain:Drains drain:DrainsBesideBabeld
                       multicast:Multicast multicast:MulticastBesideBabeld)
  string(REPLACE ":" ";" parts ${suite})
  list(GET parts 0 file)
  list(GET parts 1 class)
  add_test(NAME Netns.${class}
    COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${file}_test.py ${class})
  list(APPEND netns_tests Netns.${class})
endforeach()
add_test(NAME Netns.Demo
  COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/demo_test.py)

set_tests_properties(${netns_tests} Netns.Demo PROPERTIES
  LABELS netns SKIP_RETURN_CODE 77 TIMEOUT 600
  ENVIRONMENT "PONTOON_BUILD_DIR=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/deploy/demo")
# These time a failure's detection or measure throughput, and need the cores to themselves.
set_tests_properties(Netns.Bridges Netns.Checks Netns.Classes Netns.Flows Netns.Halves Netns.Links
  PROPERTIES RUN_SERIAL ON)
# The longest start first, even with no earlier run to go by.
set_tests_properties(Netns.Gateways Netns.SteeredGateways Netns.Unattended Netns.Loss
  PROPERTIES COST 100)
