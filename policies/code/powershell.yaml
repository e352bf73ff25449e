# What PowerShell's cmdlets and automatic variables do. Parameters are in lower case, and a cmdlet
# stands before its aliases. Any other command is a program. dotnet.yaml has the types and methods.

settings:
  any_case: true
  strict: true
  optional_prefixes: [system.]
  # Assigning to one is an error, after which the script goes on.
  read_only: [$home, $pid, $pshome, $host]
  switches:
    [recurse, force, whatif, confirm, verbose, debug, passthru, raw, wait, append, nonewline, noclobber, file,
     directory, hidden, readonly, system, container, usebasicparsing, usedefaultcredentials, skipcertificatecheck,
     skiphttperrorcheck, simplematch, casesensitive, notmatch, allmatches, quiet, list, nonewwindow, asbytestream,
     notypeinformation, update, resolve, leaf, parent, unique, descending, asjob, noprofile, followsymlink]

calls:
  # Files. A path on a registry drive is judged as `reg` with that key.
  - {names: [Remove-Item, ri, rm, del, erase, rd, rmdir], when: whatif, is: ["true"], traits: [inspects]}
  - {names: [Remove-Item, ri, rm, del, erase, rd, rmdir], when: rf|fr, traits: [edits], does: delete, of: [rf|fr], recursive: true}
  - {names: [Remove-Item, ri, rm, del, erase, rd, rmdir], traits: [edits], does: delete, of: [0..|path|literalpath|lp|self, include|filter], recursive: recurse}
  - {names: [Get-ChildItem, gci, ls, dir], traits: [inspects], does: list, of: [0|path|literalpath|lp|self|=., 1|filter|include], recursive: recurse}
  - {names: [Get-Item, gi, Resolve-Path, rvpa, Convert-Path, Get-ItemProperty, gp, Get-ItemPropertyValue, Get-Acl], traits: [inspects], does: stat, of: [0|path|literalpath|self]}
  - {names: [Get-Content, gc, cat, type, Import-Csv, ipcsv, Import-Clixml, Import-PowerShellDataFile, Get-FileHash, Get-AuthenticodeSignature], traits: [inspects], does: read, of: [0|path|literalpath|lp|self]}
  - {names: [Select-String, sls], when: 1|path|literalpath, traits: [inspects], does: read, of: [1|path|literalpath|0]}
  - {names: [Select-String, sls], guess: true, traits: [inspects], does: read, of: [self]}
  - {names: [Format-Hex, fhx], when: 0|path, traits: [inspects], does: read, of: [0|path]}
  - {names: [Out-File, Export-Csv, epcsv, Export-Clixml, Tee-Object, tee], when: append, traits: [edits], does: append, of: [0|filepath|path|literalpath, inputobject|self]}
  - {names: [Tee-Object, tee], when: variable, traits: [inspects], does: same, of: [self]}
  - {names: [Out-File, Export-Csv, epcsv, Export-Clixml, Tee-Object, tee, Start-Transcript], traits: [edits], does: write, of: [0|filepath|path|literalpath, inputobject|self]}
  - {names: [Clear-Content, clc], traits: [wraps], does: spawn, of: [=truncate, 0|path|literalpath|self]}
  - {names: [Set-Content, Set-Item, si], traits: [edits], does: write, of: [0|path|literalpath, 1|value|self]}
  - {names: [Add-Content, ac], traits: [edits], does: append, of: [0|path|literalpath, 1|value|self]}
  - {names: [New-Item, ni], when: itemtype|type, is: [sym, hard, junc], traits: [edits], does: link, of: [target|value, 0|path|name]}
  - {names: [New-Item, ni], when: itemtype|type, is: [d], traits: [edits], does: make-folder, of: [0|path|=., name]}
  - {names: [New-Item, ni], when: name, traits: [edits], does: create, of: [0|path|=., name, value|self]}
  - {names: [New-Item, ni], traits: [edits], does: write, of: [0|path, "value|self|="]}
  - {names: [mkdir, md], traits: [edits], does: make-folder, of: [0..|path|name|p]}
  - {names: [Copy-Item, cpi, cp, copy], when: tosession, traits: [sends], does: read, of: [0|path|literalpath|self], recursive: recurse}
  - {names: [Copy-Item, cpi, cp, copy], traits: [edits], does: copy, of: [0|path|literalpath|self, 1|destination|=.], recursive: recurse}
  - {names: [Move-Item, mi, mv, move], traits: [edits], does: move, of: [0|path|literalpath|self, 1|destination|=.]}
  - {names: [Rename-Item, rni, ren], traits: [edits], does: rename, of: [0|path|literalpath|self, 1|newname]}
  - {names: [Set-ItemProperty, sp, New-ItemProperty, Remove-ItemProperty, rp, Clear-ItemProperty, Rename-ItemProperty, Unblock-File], traits: [edits], does: append, of: [0|path|literalpath|self]}
  - {names: [Compress-Archive], traits: [wraps], does: spawn, of: [=tar, =-c, 0|path|literalpath|self, =-f, 1|destinationpath]}
  - {names: [Expand-Archive], traits: [wraps], does: spawn, of: [=unzip, 0|path|literalpath, =-d, 1|destinationpath|=.]}
  - {names: [Set-Location, cd, sl, chdir], traits: [inspects], does: change-folder, of: [0|path|literalpath|self|=~]}
  - {names: [Push-Location, pushd], traits: [inspects], does: push-folder, of: [0|path|literalpath|self|=.]}
  - {names: [Pop-Location, popd], traits: [inspects], does: pop-folder, of: [_]}
  - {names: [Get-Location, pwd, gl], traits: [inspects], does: same, of: [=.]}
  - {names: [Join-Path], traits: [inspects], does: join-path, of: [0|path|self, 1..|childpath]}
  - {names: [Split-Path], when: leaf, traits: [inspects], does: base-name, of: [0|path|self]}
  - {names: [Split-Path], traits: [inspects], does: parent, of: [0|path|self]}
  - {names: [New-TemporaryFile], traits: [edits], does: temporary, of: [_]}
  - {names: [Clear-RecycleBin], traits: [loses-work]}

  # Variables.
  - {names: ["env:"], property: true, does: environment}
  - {names: [$HOME], property: true, does: home}
  - {names: [$PWD, $PSScriptRoot], property: true, does: same, of: [=.]}
  - {names: [$PROFILE, $PROFILE.*], property: true, does: expand-home, of: [=~/Documents/PowerShell/Microsoft.PowerShell_profile.ps1]}
  - {names: [Set-Variable, sv, set, New-Variable, nv], traits: [inspects], does: define, of: [0|name, 1|value|self]}
  - {names: [Set-Alias, sal, New-Alias, nal], traits: [inspects], does: alias, of: [0|name, 1|value]}

  # Running things.
  - {names: [Invoke-Expression, iex], traits: [wraps], does: eval, of: [0|command|self]}
  - {names: [Invoke-Command, icm, Enter-PSSession, etsn, New-PSSession], when: computername|session|hostname|connectionuri|1, traits: [changes-infrastructure]}
  - {names: [Invoke-Command, icm, Start-Job, sajb, Start-ThreadJob, Measure-Command], traits: [wraps], does: invoke, of: [0|scriptblock|expression, argumentlist]}
  - {names: [Start-Process, saps, start], when: verb|credential, traits: [gains-privilege], does: start, of: [0|filepath, 1|argumentlist|args]}
  - {names: [Start-Process, saps, start], traits: [wraps], does: start, of: [0|filepath, 1|argumentlist|args], folder: workingdirectory}
  - {names: [Invoke-Item, ii], traits: [wraps], does: start, of: [0|path|literalpath|self]}
  - {names: [Import-Module, ipmo], when: 0|name, mentions: [., /, \], traits: [wraps], does: script, of: [0|name]}
  - {names: [Add-Type], when: assemblyname, traits: [inspects]}
  - {names: [Add-Type, Invoke-WmiMethod, iwmi, Invoke-CimMethod, New-Module], does: opaque}
  - {names: [New-Object], when: comobject, does: opaque}
  - {names: [New-Object], traits: [inspects], does: module, of: [0|typename, 1|argumentlist]}
  - {names: [Stop-Process, spps, kill], when: name|processname, traits: [wraps], does: spawn, of: [=pkill, name|processname]}
  - {names: [Stop-Process, spps, kill], when: 0|id, traits: [wraps], does: spawn, of: [=kill, 0|id]}
  - {names: [Stop-Process, spps, kill], traits: [wraps], does: spawn, of: [=pkill, self|=.]}
  - {names: [Get-Process, gps, ps], traits: [inspects], does: same, of: [0|name|id|=.]}
  - {names: [Invoke-Pester, Invoke-ScriptAnalyzer, Invoke-Formatter, Invoke-Build, Invoke-psake, Test-ModuleManifest], traits: [builds]}
  - {names: [Install-Module, Install-PSResource, Install-Package], when: repository|source, is: [http], traits: [installs-from-url]}
  - {names: [Install-Module, Update-Module, Save-Module, Install-PSResource, Install-Package, Uninstall-Module, Find-Module, Find-Package, Install-PackageProvider], traits: [installs]}
  - {names: [Publish-Module, Publish-Script, Publish-PSResource], traits: [publishes]}

  # The pipeline.
  - {names: [ForEach-Object, foreach, "%"], traits: [inspects], does: each, of: [0..|process|parallel|membername, self]}
  - {names: [Select-Object, select], when: expandproperty, traits: [inspects], does: each, of: [expandproperty, self]}
  - {names: [Where-Object, where, "?", Select-Object, select, Sort-Object, sort, Get-Unique, gu], traits: [inspects], does: some, of: [self]}
  - {names: [Write-Output, echo, write, Out-String], traits: [inspects], does: same, of: [0..|inputobject|self|=]}
  - {names: [Write-Host, Out-Host, oh, Write-Warning, Write-Error, Write-Information, Write-Verbose, Write-Debug], traits: [inspects], does: print, of: [0..|object|message|self]}
  - {names: [Out-Null, Test-Path, Measure-Object, measure, Start-Sleep, sleep, Write-Progress, Get-Member, gm], traits: [inspects], does: measure}
  - names:
      [Select-String, sls, Select-Xml, Format-Table, ft, Format-List, fl, Format-Wide, fw, Format-Custom, Format-Hex,
       Group-Object, group, Compare-Object, compare, diff, Join-String, Add-Member, ConvertTo-Json, ConvertFrom-Json,
       ConvertTo-Csv, ConvertFrom-Csv, ConvertTo-Html, ConvertTo-Xml, ConvertFrom-StringData, ConvertTo-SecureString,
       Test-Json, Out-Default, Out-GridView, Set-Clipboard, Read-Host, Clear-Host, cls, clear, New-Guid, New-TimeSpan,
       Set-StrictMode, Remove-Variable, Clear-Variable, Import-Module, ipmo, Remove-Module, Export-ModuleMember,
       Wait-Job, Receive-Job, Stop-Job, Remove-Job, Wait-Process, Stop-Transcript]
    traits: [inspects]

  # Looking at the machine.
  - names:
      [Get-Service, gsv, Get-Command, gcm, Get-Help, help, man, Get-Module, gmo, Get-Alias, gal,
       Get-Variable, gv, Get-Date, Get-Random, Get-Host, Get-Culture, Get-TimeZone, Get-Uptime, Get-Error, Get-Job,
       Get-History, history, Get-PSDrive, Get-PSProvider, Get-PSRepository, Get-InstalledModule, Get-Package,
       Get-ExecutionPolicy, Get-ComputerInfo, Get-HotFix, Get-Counter, Get-Disk, Get-Partition, Get-Volume,
       Get-PhysicalDisk, Get-PnpDevice, Get-Printer, Get-CimInstance, gcim, Get-CimClass, Get-WmiObject, gwmi,
       Get-WinEvent, Get-EventLog, Get-ScheduledTask*, Get-LocalUser, Get-LocalGroup*, Get-AppxPackage,
       Get-WindowsOptionalFeature, Get-WindowsFeature, Get-WindowsCapability, Get-MpPreference, Get-MpComputerStatus,
       Get-NetTCPConnection, Get-NetUDPEndpoint, Get-NetIP*, Get-NetAdapter*, Get-NetRoute, Get-NetFirewall*,
       Get-NetConnectionProfile, Get-DnsClient*, Get-SmbShare, Get-VM, Get-Website, Get-IISSite, Get-Verb]
    traits: [inspects]
  - {names: [Get-Clipboard, gcb, Get-PSReadLineOption], traits: [reads-secrets]}

  # The network.
  - {names: [curl, wget], when: uri|outfile|usebasicparsing|method, traits: [fetches], does: fetch, of: &request [0|uri, body|form|self, method|custommethod, outfile, infile]}
  - {names: [Invoke-WebRequest, iwr, Invoke-RestMethod, irm], traits: [fetches], does: fetch, of: *request}
  - {names: [Start-BitsTransfer], when: transfertype, is: [up], traits: [fetches], does: fetch, of: [destination, _, =PUT, _, source]}
  - {names: [Start-BitsTransfer], traits: [fetches], does: fetch, of: [0|source, _, _, 1|destination]}
  - {names: [Test-NetConnection, tnc, Test-Connection, Resolve-DnsName], traits: [fetches], does: fetch, of: [0|computername|targetname|name|=localhost]}
  - {names: [Send-MailMessage], traits: [sends], does: read, of: [attachments|=.]}
  - {names: [Invoke-Sqlcmd], traits: [queries], does: sql, of: [0|query]}

  # Changing the machine.
  - {names: [Stop-Service, spsv, Set-Service, Remove-Service, Suspend-Service], when: 0|name|displayname, is: [windefend, wdnissvc, sense, mpssvc, eventlog, wscsvc, sysmon, securityhealth, windows defender], traits: [weakens-security]}
  - {names: [Set-ExecutionPolicy], when: scope, is: [process], traits: [inspects]}
  - {names: [Set-MpPreference, Add-MpPreference, Remove-MpPreference, Set-NetFirewallProfile, Disable-NetFirewallRule, Disable-BitLocker, Suspend-BitLocker, Set-ProcessMitigation], traits: [weakens-security]}
  - {names: [Clear-EventLog, Remove-EventLog, Limit-EventLog, Clear-History, clhy], traits: [covers-tracks]}
  - {names: [Set-PSReadLineOption], when: historysavestyle|historysavepath|addtohistoryhandler, traits: [covers-tracks]}
  - {names: [Format-Volume, Clear-Disk, Initialize-Disk, Remove-Partition, Remove-VirtualDisk, Reset-PhysicalDisk, Disable-ComputerRestore, Remove-WBBackupSet, Remove-WBCatalog], traits: [wipes]}
  - {names: [Remove-WmiObject, rwmi, Remove-CimInstance, rcim, Remove-VM, Remove-VMSnapshot], traits: [changes-system, irreversible]}
  - {names: [Stop-Computer, Restart-Computer], traits: [halts]}
  - {names: [New-Service, Register-ScheduledTask, Set-ScheduledTask, Register-ScheduledJob, Register-WmiEvent, Register-CimIndicationEvent, Set-WmiInstance], traits: [persists]}
  - {names: [New-ScheduledTask*], traits: [inspects]}
  - {names: [Enable-PSRemoting, New-NetFirewallRule, New-SmbShare], traits: [exposes]}
  - {names: [New-LocalUser, Set-LocalUser, Remove-LocalUser, Enable-LocalUser, Disable-LocalUser, Add-LocalGroupMember, Remove-LocalGroupMember, Set-Acl, Import-Certificate, Import-PfxCertificate, Get-Credential, Connect-AzAccount, Connect-MgGraph], traits: [changes-access]}
  - names:
      [Start-Service, sasv, Stop-Service, spsv, Restart-Service, Set-Service, Remove-Service, Suspend-Service,
       Set-ExecutionPolicy, Set-Date, Set-TimeZone, Rename-Computer, Add-Computer, Remove-Computer, Set-Net*, New-Net*,
       Remove-Net*, Disable-Net*, Enable-Net*, Set-DnsClient*, Unregister-ScheduledTask, Disable-ScheduledTask,
       Start-ScheduledTask, Enable-WindowsOptionalFeature, Disable-WindowsOptionalFeature, Install-WindowsFeature,
       Uninstall-WindowsFeature, Add-WindowsCapability, Add-AppxPackage, Remove-AppxPackage, Set-Disk, Resize-Partition,
       New-Partition, Mount-DiskImage, New-PSDrive, Set-PSRepository, Register-PSRepository, Start-VM, Stop-VM]
    traits: [changes-system]

  # Credentials, directories and clouds.
  - {names: [Get-StoredCredential, Get-Secret, Export-PfxCertificate, Get-AzKeyVaultSecret, Get-AzAccessToken, Get-AzStorageAccountKey, Get-AzWebAppPublishingProfile, Get-AzCosmosDBAccountKey, Get-AzRedisCacheKey, Get-AzAutomationCredential, Get-AzContainerRegistryCredential, Get-EC2PasswordData, Get-SECSecretValue, Get-LapsADPassword, Get-ADReplAccount], traits: [reveals-credentials]}
  - {names: [Invoke-Mimikatz, Invoke-Kerberoast, Invoke-Shellcode, Invoke-ReflectivePEInjection, Invoke-BloodHound, Invoke-DCSync, Invoke-PowerShellTcp, Out-Minidump, Get-GPPPassword, Get-Keystrokes], traits: [attacks]}
  - {names: [Get-Az*, Get-AD*, Get-Mg*, Get-EC2*, Get-S3*], traits: [queries]}
  - {names: [Remove-Az*, Remove-AD*, Remove-Mg*, Remove-EC2*, Remove-S3*, Remove-RDS*, Remove-Mailbox], traits: [changes-infrastructure, irreversible]}
  - {names: [New-Az*, Set-Az*, Update-Az*, Start-Az*, Stop-Az*, Restart-Az*, New-AD*, Set-AD*, Add-AD*, New-EC2*, Stop-EC2*, Write-S3*], traits: [changes-infrastructure]}
