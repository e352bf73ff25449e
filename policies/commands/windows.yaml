# The programs that come with Windows, and its package managers. PowerShell's cmdlets and cmd's
# built-in commands are in ../code/.

.windows: {style: windows}

systeminfo tasklist getmac driverquery winver qwinsta quser query gpresult chcp choice vswhere msinfo32 dxdiag:
  {like: .windows, usage: inspects <text>...}

tracert pathping: {like: .windows, usage: fetches <connect>}

ipconfig: {like: .windows, usage: inspects <text>..., when: {-release*|-renew*: changes-system}}

findstr:
  like: .windows
  usage: inspects <text> <read>...
  flags: {-s: recursive, -g -f: <read attached>}
  when: {-c: <read>...}

comp dumpbin: {like: .windows, usage: inspects <read>...}

clip: {like: .windows, usage: inspects}

notepad explorer: {like: .windows, usage: develops <list>...}

cl clang-cl ml64 rc mt lib nmake midl editbin vbc fsc makeappx makepri mstest vcvarsall vcvars64 vsdevcmd candle light iscc makensis:
  {like: .windows, usage: builds <text>...}

signtool: {like: .windows, commands: {verify: inspects <read>..., sign timestamp: builds <text>...}}

xcopy:
  like: .windows
  usage: edits <copy> <to or:.>
  flags: {-s -e: recursive}

robocopy:
  like: .windows
  usage: edits <copy tree> <to> <text>...
  when:
    -l: only inspects <list>...
    -mov|-move: <move tree> <to> <text>...
    -mir|-purge: <read tree> <delete tree + write tree> <text>...

attrib:
  like: .windows
  usage: edits <write metadata unless:+*>...
  flags: {-s: recursive}

icacls cacls:
  like: .windows
  usage: inspects <list> <text>...
  when: {-grant*|-deny|-remove*|-setowner|-reset|-inheritance|-restore|-setintegritylevel|-g|-p|-d: changes-access <write metadata> <text>...}

takeown: {like: .windows, usage: changes-access <text>...}

sdelete sdelete64: {like: .windows, usage: irreversible <delete tree>..., values: -p}

format: {like: .windows, usage: wipes <text>...}

diskpart: {like: .windows, usage: wipes <text>...}

cipher: {like: .windows, usage: changes-system <text>..., when: {-w: wipes}}

chkdsk sfc defrag compact label mountvol subst tzutil w32tm powercfg iisreset pnputil reagentc gpupdate secedit bcdboot:
  {like: .windows, usage: changes-system <text>...}

dism:
  like: .windows
  usage: changes-system <text>...
  when: {-get-*|-checkhealth|-scanhealth: only inspects <text>...}

fsutil:
  like: .windows
  usage: changes-system <text>...
  when:
    fsinfo|diskfree|query*: only inspects <text>...
    deletejournal: covers-tracks
    setzerodata: irreversible

vssadmin:
  like: .windows
  commands: {list: inspects <text>..., create: changes-system <text>..., delete resize: wipes <text>...}

diskshadow: {like: .windows, usage: changes-system irreversible <text>...}

wbadmin:
  like: .windows
  commands: {get: inspects <text>..., start stop enable: changes-system <text>..., delete disable: wipes <text>...}

bcdedit:
  like: .windows
  usage: inspects <text>...
  when:
    -set|-delete*|-import|-default|-create: changes-system
    recoveryenabled|bootstatuspolicy|testsigning|nointegritychecks|safeboot: weakens-security

manage-bde:
  like: .windows
  usage: changes-system <text>...
  when: {-off|-disable: weakens-security, -get: reveals-credentials, "-status #1": only inspects <text>}

wevtutil:
  like: .windows
  commands:
    qe query-events el enum-logs gl get-log gli get-loginfo: inspects <text>...
    cl clear-log sl set-log um: covers-tracks <text>...

auditpol: {like: .windows, usage: inspects <text>..., when: {-set|-clear|-remove|-restore: weakens-security}}

mpcmdrun:
  like: .windows
  usage: changes-system <text>...
  when: {-removedefinitions: weakens-security, -downloadfile: installs-from-url}

fltmc: {like: .windows, usage: inspects <text>..., when: {unload|detach: weakens-security}}

.registry-change:
  like: .windows
  usage: changes-system <text>...
  when:
    "*currentversion*run*|*winlogon*|*image*file*execution*|*shell*open*command*|*currentcontrolset*services*": persists
    "*defender*|*policies*system*|*control*lsa*|*wdigest*|*firewallpolicy*|*scriptblocklogging*|*amsi*": weakens-security

reg:
  like: .windows
  commands:
    query compare:
      usage: inspects <text>...
      when: {"*\\sam|*\\sam\\*|*\\security|*winlogon*|*putty*|*vnc*|*winscp*|*openssh\\agent*|*password*": reads-secrets}
    export save:
      usage: inspects <text> <write> <text>...
      when: {"*putty*|*vnc*|*winscp*": reads-secrets, "hk*\\sam|hk*\\security|hk*\\system|hk*\\sam\\*|hk*\\security\\*": reveals-credentials}
    add import copy load unload restore: {like: .registry-change}
    delete: {like: .registry-change, usage: changes-system irreversible <text>...}

regedit regini setx: {like: .windows, usage: changes-system <text>...}

sc:
  like: .windows
  commands:
    query queryex qc qdescription qfailure sdshow getdisplayname getkeyname enumdepend: inspects <text>...
    create: persists <text>...
    start continue description failure: changes-system <text>...
    stop pause config delete sdset:
      usage: changes-system <text>...
      when: {windefend|wdnissvc|sense|mpssvc|eventlog|wscsvc|sysmon*: weakens-security}

net net1:
  like: .windows
  commands:
    view: probes <text>...
    statistics config time session file help helpmsg: inspects <text>...
    user localgroup group accounts:
      usage: inspects <text>...
      when: {-domain: probes, "#2+": changes-access, -add|-delete|-del|-active|-minpwlen|-maxpwage|-lockoutthreshold: changes-access}
    use: {usage: inspects <text>..., when: {"#1+": changes-system}}
    share: {usage: inspects <text>..., when: {"#1+": exposes}}
    start: {usage: inspects <text>..., when: {"#1+": changes-system}}
    stop pause:
      usage: changes-system <text>...
      when: {windefend|sense|mpssvc|eventlog|wscsvc|sysmon*|*defender*|*firewall*: weakens-security}

netsh:
  like: .windows
  usage: changes-system <text>...
  when:
    key=clear: reveals-credentials
    show !key=clear !set|add|delete|reset|exec: only inspects <text>...
    "*firewall off|disable|*=disable": weakens-security
    portproxy add: exposes
    helper: persists

schtasks:
  like: .windows
  usage: inspects <text>...
  flags: {-tr: <code cmd>}
  when: {-create|-change: persists, -delete|-run|-end: changes-system}

taskkill tskill:
  like: .windows
  usage: stops-processes <text>...
  when:
    lsass*|csrss*|wininit*|winlogon*|svchost*: halts
    msmpeng*|sysmon*: weakens-security
    "-pid !-im|-fi": only signals <text>...
    "-im #1 dotnet.exe|msbuild.exe|vbcscompiler.exe|testhost.exe|esbuild.exe|chromedriver.exe|electron.exe|iisexpress.exe": only signals <text>...

logoff tsdiscon rwinsta: {like: .windows, usage: halts <text>...}

runas gsudo psexec psexec64 paexec: {like: .windows, usage: gains-privilege <text>...}

winrs winrm: {like: .windows, usage: changes-infrastructure <text>...}

cmdkey: {like: .windows, usage: changes-access <text>..., when: {-list: reads-secrets}}

vaultcmd ntdsutil: {like: .windows, usage: reveals-credentials <text>...}

nltest dsquery setspn: {like: .windows, usage: probes <text>...}

procdump procdump64: {like: .windows, usage: probes <text>..., when: {lsass*: reveals-credentials}}

esentutl: {like: .windows, usage: changes-system <text>..., when: {"*ntds.dit|*\\sam|*\\security|*login*data|*cookies": reveals-credentials}}

rubeus sharphound seatbelt safetykatz pwdump winpeas: attacks

wmic:
  like: .windows
  usage: inspects <text>...
  when:
    call|set|create|delete: changes-system
    shadowcopy delete: wipes
    nteventlog cleareventlog: covers-tracks
    process delete|terminate: stops-processes
    -node: changes-infrastructure
    -format=*http*: installs-from-url

certutil:
  like: .windows
  usage: changes-system <text>...
  when:
    -hashfile: only inspects <read> <text>...
    -urlcache|-verifyctl: only fetches <connect> <write downloaded>
    -decode|-decodehex|-encode|-encodehex: only edits <read> <write>
    -addstore|-importpfx|-delstore: changes-access
    -exportpfx: reveals-credentials

bitsadmin:
  like: .windows
  usage: persists <text>...
  when:
    -transfer !-upload: installs-from-url <text> <connect if:*://*>...
    -upload: sends

# These run code that Shield does not read, often straight from an address.
mshta rundll32 regsvr32 regasm regsvcs installutil cmstp msxsl odbcconf mavinject hh pcalua forfiles scriptrunner wuauclt:
  like: .windows
  usage: changes-system <opaque>...
  when:
    "*http://*|*https://*|javascript:*|vbscript:*": installs-from-url
    -i=*http*: installs-from-url
    "*minidump*|*keymgr*": reveals-credentials

cscript wscript: {like: .windows, usage: wraps <script vbscript> <argument>...}

msiexec: {like: .windows, usage: changes-system <text>..., when: {"*://*": installs-from-url}}

winget choco scoop:
  commands:
    list search show info find outdated status which config features: inspects <text>...
    install add upgrade update: {usage: installs <text>..., when: {"*://*": installs-from-url, --source=*://*: installs-from-url}}
    uninstall remove source bucket pin settings import configure: changes-system <text>...
    push: publishes <text>...

wsl:
  usage: wraps <command elsewhere>...
  values: -d --distribution -u --user --cd
  flags:
    -l --list --status --version: only inspects <text>...
    --shutdown -t --terminate: only develops <text>...
    --install --update --import --export --set-default --set-version --set-default-version --mount: only changes-system <text>...
    --unregister: only wipes <text>...
