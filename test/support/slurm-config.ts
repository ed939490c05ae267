import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

export const CLUSTER = 'c1';

/** Holds every port until all are chosen, so that they differ. */
export async function freePorts() {
  const servers = Array.from({ length: 4 }, () => createServer());
  await Promise.all(
    servers.map((server) => new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))),
  );
  const [database, slurmdbd, slurmctld, slurmd] = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  return { database, slurmdbd, slurmctld, slurmd };
}

const authentication = (dir) => `AuthType=auth/munge
AuthInfo=socket=${dir}/munge.sock
SlurmUser=root`;

const slurmdbdConf = (dir, ports, preserveCaseUser) => `${authentication(dir)}
DbdHost=localhost
DbdAddr=127.0.0.1
DbdPort=${ports.slurmdbd}
CommunicationParameters=NoInAddrAny
PidFile=${dir}/slurmdbd.pid
LogFile=${dir}/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort=${ports.database}
StorageUser=slurm
StoragePass=slurm
StorageLoc=acct
${preserveCaseUser ? 'Parameters=PreserveCaseUser' : ''}
`;

const slurmConf = (dir, ports, partitions, extraConfiguration) => `${authentication(dir)}
ClusterName=${CLUSTER}
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${ports.slurmctld}
SlurmdPort=${ports.slurmd}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
MessageTimeout=4
SlurmctldPidFile=${dir}/slurmctld.pid
SlurmctldLogFile=${dir}/slurmctld.log
SlurmdPidFile=${dir}/slurmd.pid
SlurmdLogFile=${dir}/slurmd.log
StateSaveLocation=${dir}/state
SlurmdSpoolDir=${dir}/spool
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=1
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
PriorityType=priority/multifactor
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort=${ports.slurmdbd}
AccountingStoragePass=${dir}/munge.sock
AccountingStorageEnforce=associations,limits,qos
AccountingStorageTRES=gres/gpu,gres/gpu:a100
GresTypes=gpu
NodeName=n1 NodeAddr=127.0.0.1 NodeHostname=localhost Sockets=1 CoresPerSocket=8 ThreadsPerCore=2 RealMemory=4000000 Gres=gpu:a100:2
${partitions.map((name, index) => `PartitionName=${name} Nodes=n1 Default=${index === 0 ? 'YES' : 'NO'}`).join('\n')}
${extraConfiguration.join('\n')}
`;

/** Slurm before 24.11 waits 43 ms on each message, where Nagle's algorithm meets delayed ACKs. */
const NO_DELAY_SOURCE = `#define _GNU_SOURCE
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/syscall.h>
#include <unistd.h>
int socket(int domain, int type, int protocol) {
  int fd = syscall(SYS_socket, domain, type, protocol), on = 1;
  if (fd >= 0 && domain == AF_INET) setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return fd;
}
`;

export function writeConfiguration(
  dir,
  ports,
  { partitions, preserveCaseUser, extraConfiguration = [] },
) {
  const write = (name, content, mode = 0o644) => writeFileSync(join(dir, name), content, { mode });
  for (const folder of ['state', 'spool', 'tmp']) mkdirSync(join(dir, folder));
  write('munge.key', randomBytes(1024), 0o600);
  write('slurmdbd.conf', slurmdbdConf(dir, ports, preserveCaseUser), 0o600);
  write('slurm.conf', slurmConf(dir, ports, partitions, extraConfiguration));
  write('gres.conf', `NodeName=n1 Name=gpu Type=a100 File=${dir}/gpu[0-1]\n`);
  write('gpu0', '');
  write('gpu1', '');
  write('nodelay.c', NO_DELAY_SOURCE);
  write(
    'grants.sql',
    `CREATE USER slurm@'127.0.0.1' IDENTIFIED BY 'slurm';\nGRANT ALL ON acct.* TO slurm@'127.0.0.1';\n`,
  );
}
