# What is installed beside the programs and the library. The components are
# service, command, agent and client.
set(units lib/systemd/system)
set(users lib/sysusers.d)
set(data ${CMAKE_INSTALL_DATADIR}/pontoon)

install(FILES systemd/pontoond.service DESTINATION ${units} COMPONENT service)
install(FILES systemd/pontoond.sysusers DESTINATION ${users} RENAME pontoond.conf
  COMPONENT service)
install(FILES pontoond.toml DESTINATION ${data} COMPONENT service)
install(FILES prometheus/alerts.yml DESTINATION ${data}/prometheus COMPONENT service)
install(DIRECTORY grafana DESTINATION ${data} COMPONENT service)

install(FILES systemd/pontoon-agent.service DESTINATION ${units} COMPONENT agent)
install(FILES systemd/pontoon-agent.sysusers DESTINATION ${users} RENAME pontoon-agent.conf
  COMPONENT agent)
install(FILES agent.conf DESTINATION ${data} COMPONENT agent)

install(FILES example-mesh.json DESTINATION ${data} COMPONENT command)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/
  DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/pontoon COMPONENT command)

add_subdirectory(debian)
